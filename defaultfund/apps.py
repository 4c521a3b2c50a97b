from django.apps import AppConfig


class DefaultFundConfig(AppConfig):
    name = "defaultfund"

    def ready(self) -> None:
        from defaultfund.operations.penalties import AssessPenalties
        from defaultfund.operations.realisation import Realise
        from records import approvals

        approvals.register(Realise, AssessPenalties)

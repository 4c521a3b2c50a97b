from django.apps import AppConfig


class AuctionsConfig(AppConfig):
    name = "auctions"

    def ready(self) -> None:
        from auctions.operations import hedging
        from records import approvals

        approvals.register(hedging.Appoint)

from django.apps import AppConfig


class DefaultFundConfig(AppConfig):
    name = "defaultfund"

    def ready(self) -> None:
        from defaultfund.operations.assessments import Assess
        from defaultfund.operations.closing import CallReplenishment, CloseProcess, PayBack
        from defaultfund.operations.payments import CorrectPayment, SetOwnResources
        from defaultfund.operations.penalties import AssessPenalties
        from defaultfund.operations.realisation import Realise
        from defaultfund.operations.recoveries import Indemnify, Recover
        from defaultfund.operations.releases import Release
        from defaultfund.operations.ssitg import MoveSsitg
        from defaultfund.operations.withdrawals import WithdrawDemands
        from records import approvals

        approvals.register(CorrectPayment, SetOwnResources, Release)
        approvals.register(Realise, AssessPenalties, Assess, WithdrawDemands, Indemnify, MoveSsitg)
        approvals.register(Recover, CloseProcess, PayBack, CallReplenishment)

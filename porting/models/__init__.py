from porting.models.accounts import CaseAccount, CaseClient, LiquidationFigures, Stage
from porting.models.periods import PortingPeriod
from porting.models.register import AccountKind, ClientAccount
from porting.models.steps import Election, PortingRequest, Signature, Transfer

__all__ = [
    "AccountKind",
    "CaseAccount",
    "CaseClient",
    "ClientAccount",
    "Election",
    "LiquidationFigures",
    "PortingPeriod",
    "PortingRequest",
    "Signature",
    "Stage",
    "Transfer",
]

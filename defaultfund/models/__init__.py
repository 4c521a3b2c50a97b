from defaultfund.models.cases import CaseFund, Realisation
from defaultfund.models.claims import (
    Demand,
    Penalty,
    PenaltyReview,
    ReleaseRequest,
    Replenishment,
    Withdrawal,
)
from defaultfund.models.clients import ClientStatement
from defaultfund.models.contributions import Contribution, Requirement, RequirementSet
from defaultfund.models.corrections import Correction, OutdatedRealisation
from defaultfund.models.ledger import Account, Entry, Movement, Transaction
from defaultfund.models.supervision import Authority, AuthorityNotice, Dispatch

__all__ = [
    "Account",
    "Authority",
    "AuthorityNotice",
    "CaseFund",
    "ClientStatement",
    "Contribution",
    "Correction",
    "Demand",
    "Dispatch",
    "Entry",
    "Movement",
    "OutdatedRealisation",
    "Penalty",
    "PenaltyReview",
    "Realisation",
    "ReleaseRequest",
    "Replenishment",
    "Requirement",
    "RequirementSet",
    "Transaction",
    "Withdrawal",
]

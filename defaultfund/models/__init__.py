from defaultfund.models.cases import CaseFund, Realisation
from defaultfund.models.claims import (
    Demand,
    Penalty,
    PenaltyReview,
    ReleaseRequest,
    Replenishment,
    Withdrawal,
)
from defaultfund.models.contributions import Contribution, Requirement, RequirementSet
from defaultfund.models.corrections import Correction, OutdatedRealisation
from defaultfund.models.ledger import Account, Entry, Movement, Transaction

__all__ = [
    "Account",
    "CaseFund",
    "Contribution",
    "Correction",
    "Demand",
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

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
from defaultfund.models.ledger import Account, Entry, Movement, Transaction

__all__ = [
    "Account",
    "CaseFund",
    "Contribution",
    "Demand",
    "Entry",
    "Movement",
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

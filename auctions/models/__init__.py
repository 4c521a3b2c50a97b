from auctions.models.annulments import Annulment, FailedSale, Ground
from auctions.models.attachments import Attachment
from auctions.models.auctions import Auction, Event, Invitation, Presence, State, TermsVersion
from auctions.models.bids import (
    Award,
    Bid,
    BiddingRestriction,
    LateBid,
    ReceiptKey,
    ReferencePrice,
    Voiding,
)
from auctions.models.cases import Case, CaseGroup, IndependentTrade, Player, TradeRestriction
from auctions.models.exclusions import Exclusion, TerminationEvent
from auctions.models.hedging import HedgingAgreement, Survey, SurveyAnswer
from auctions.models.held_bids import HeldBid, HeldBidDecision, ReleaseRule
from auctions.models.portfolios import Portfolio, PortfolioBlock, PortfolioExport, StoredFile
from auctions.models.questions import Question, QuestionAnswer
from auctions.models.replies import (
    Declaration,
    ReleaseRequest,
    ResidualOffer,
    SpreadRecommendation,
)
from auctions.models.servers import WebServer

__all__ = [
    "Annulment",
    "Attachment",
    "Auction",
    "Award",
    "Bid",
    "BiddingRestriction",
    "Case",
    "CaseGroup",
    "Declaration",
    "Event",
    "Exclusion",
    "FailedSale",
    "Ground",
    "HedgingAgreement",
    "HeldBid",
    "HeldBidDecision",
    "IndependentTrade",
    "Invitation",
    "LateBid",
    "Player",
    "Portfolio",
    "PortfolioBlock",
    "PortfolioExport",
    "Presence",
    "Question",
    "QuestionAnswer",
    "ReceiptKey",
    "ReferencePrice",
    "ReleaseRequest",
    "ReleaseRule",
    "ResidualOffer",
    "SpreadRecommendation",
    "State",
    "StoredFile",
    "Survey",
    "SurveyAnswer",
    "TerminationEvent",
    "TermsVersion",
    "TradeRestriction",
    "Voiding",
    "WebServer",
]

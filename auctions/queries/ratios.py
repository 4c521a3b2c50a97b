"""What hedging auctions have done to each participant's standing (FCM Default Rules 4.2 (2))."""

from dataclasses import dataclass

from django.db.models import QuerySet

from auctions.models import Auction
from auctions.queries import access
from auctions.queries.results import hedging_ratios
from participants.models import Firm, Person
from rulebook.case import Kind
from rulebook.standing import HedgingRatios


@dataclass(frozen=True)
class Participant:
    firm: Firm
    ratios: HedgingRatios


def hedging_auctions(viewer: Person) -> QuerySet[Auction]:
    return access.auctions(viewer).filter(kind=Kind.HEDGING)


def latest_results(viewer: Person) -> QuerySet[Auction]:
    """The last accepted hedging auction of each group, in each case that is still open."""
    found = hedging_auctions(viewer).filter(state__in=Auction.DECIDED, case__closed_on=None)
    return found.order_by("-case__opened_at", "group_id", "-expires_at").distinct(
        "case__opened_at", "group_id"
    )


def participants(viewer: Person, auction: Auction) -> list[Participant]:
    """The ratios so far in this auction's case and group. A firm sees only its own.

    They tell what a firm bid for and won, so they are hidden from whoever may not see its bids.
    """
    hidden = access.barred(viewer).filter(case=auction.case_id, group=auction.group_id)
    if hidden.filter(state__in=Auction.DECIDED).exists():
        return []
    ratios = hedging_ratios(auction)
    firms = Firm.with_simulated.filter(id__in=ratios)
    if not viewer.is_staff:
        firms = firms.filter(id__in=[viewer.firm_id])
    return [Participant(firm, ratios[firm.id]) for firm in firms]

"""What an accepted auction came to: in full for staff, and for each firm its own part."""

from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal
from uuid import UUID

from django.db.models import Sum

from auctions import wording
from auctions.models import Auction, Award, Bid, ResidualOffer, State
from auctions.queries.access import bids_of
from auctions.queries.rulebook_inputs import rulebook_auction, rulebook_auctions
from rulebook.conduct import BidClass, classes
from rulebook.residual import first_offers
from rulebook.standing import HedgingRatios, all_hedging_ratios


@dataclass(frozen=True)
class Payment:
    """Units that a firm takes. It pays a positive total, in the auction's currency."""

    firm: str
    units: int
    price: Decimal
    total: Decimal
    is_residual: bool


@dataclass
class Result:
    """All that one firm learns."""

    won: list[Bid] = field(default_factory=list)
    offers: list[ResidualOffer] = field(default_factory=list)
    bid_class: BidClass | None = None
    hedging: HedgingRatios | None = None
    mirror_shown: bool | None = None  # told only to those who take units, or are offered some

    @property
    def has_units(self) -> bool:
        return bool(self.won) or any(offer.units_taken for offer in self.offers)


def units_left(auction: Auction) -> int:
    sold = Award.objects.filter(bid__auction=auction).aggregate(units=Sum("units", default=0))
    taken = auction.offers.aggregate(units=Sum("units_taken", default=0))
    return int(auction.units - sold["units"] - taken["units"])


def owes_residual_offer(auction: Auction) -> bool:
    """In a hedging auction the first round is a duty (FCM Default Rules 4.2 (2)(viii)(a))."""
    if not auction.format.is_hedging or auction.state != State.ACCEPTED:
        return False
    if auction.taken_over_by or auction.case.closed_on:
        return False
    return not auction.offers.exists() and bool(first_offers(rulebook_auction(auction)))


def payments(auction: Auction) -> list[Payment]:
    return payments_in([auction])[auction.id]


def payments_in(auctions: Collection[Auction]) -> dict[UUID, list[Payment]]:
    """By auction: its awards from the best price down, and then its residual settlements."""
    found: dict[UUID, list[Payment]] = {auction.id: [] for auction in auctions}
    awards = Award.objects.filter(bid__auction__in=found).order_by("-price", "bid__received_at")
    taken = ResidualOffer.objects.filter(auction__in=found, units_taken__gt=0)
    for is_residual, sales in [
        (False, awards.values_list("bid__auction", "firm", "units", "price")),
        (True, taken.values_list("auction", "firm", "units_taken", "price")),
    ]:
        for auction_id, firm_id, units, price in sales:
            total = wording.total(price, units)
            found[auction_id].append(Payment(firm_id, units, price, total, is_residual))
    return found


def results(auction: Auction, firm_ids: Collection[str]) -> dict[str, Result]:
    """Each of these firms' results. There are none before acceptance.

    Only a firm that takes or is offered units learns the real side (Reading 52).
    """
    if not (auction.is_decided and firm_ids):
        return {}
    verdicts = classes(rulebook_auction(auction), rules=auction.case.rules)
    ratios = hedging_ratios(auction)
    found = {
        firm_id: Result(bid_class=verdicts.get(firm_id), hedging=ratios.get(firm_id))
        for firm_id in firm_ids
    }
    for bid in bids_of(firm_ids, auction).filter(award__isnull=False):
        for firm_id in found.keys() & {bid.firm_id, bid.appointer_id}:
            found[str(firm_id)].won.append(bid)
    for offer in auction.offers.filter(firm__in=firm_ids):
        found[offer.firm_id].offers.append(offer)
    for result in found.values():
        if auction.format.is_two_way and (result.won or result.offers):
            result.mirror_shown = auction.draws_mirror
    return found


def hedging_ratios(auction: Auction) -> dict[str, HedgingRatios]:
    """For a hedging auction, each participant's ratios in its group as they stand."""
    if not auction.format.is_hedging:
        return {}
    decided = auction.case.auctions.filter(group=auction.group_id, state__in=Auction.DECIDED)
    ratios = all_hedging_ratios(rulebook_auctions(decided), rules=auction.case.rules)
    return {member: each for (member, _), each in ratios.items()}

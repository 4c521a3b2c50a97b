"""What an accepted auction came to: in full for staff, and for each firm its own part."""

from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal
from uuid import UUID

from django.db import models
from django.db.models import Sum
from django.utils import timezone

from auctions import wording
from auctions.models import Auction, Award, Bid, FailedSale, ResidualOffer, State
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


class SaleState(models.TextChoices):
    STANDS = "stands"
    WITHHELD = "withheld", "Withheld: the firm is in default"
    FAILED = "failed"


@dataclass(frozen=True)
class Sale:
    """An award, known by its bid's id, or a residual settlement, known by its offer's."""

    id: UUID
    payment: Payment
    state: SaleState
    failure: FailedSale | None


@dataclass
class Result:
    """All that one firm learns."""

    won: list[Bid] = field(default_factory=list)
    failed: list[Bid] = field(default_factory=list)  # that won, until the sale was undone
    offers: list[ResidualOffer] = field(default_factory=list)
    bid_class: BidClass | None = None
    hedging: HedgingRatios | None = None
    mirror_shown: bool | None = None  # told only to those who take units, or are offered some

    @property
    def has_units(self) -> bool:
        taken = (offer for offer in self.offers if offer.units_taken and not offer.has_failed)
        return bool(self.won) or any(taken)


def units_left(auction: Auction) -> int:
    awards = Award.objects.filter(bid__auction=auction, failure=None)
    sold = awards.aggregate(units=Sum("units", default=0))
    taken = auction.offers.filter(failure=None).aggregate(units=Sum("units_taken", default=0))
    return int(auction.units - sold["units"] - taken["units"])


def owes_residual_offer(auction: Auction) -> bool:
    """In a hedging auction the first round is a duty (FCM Default Rules 4.2 (2)(viii)(a))."""
    if not auction.format.is_hedging or auction.state != State.ACCEPTED:
        return False
    if auction.taken_over_by or auction.case.closed_on:
        return False
    return not auction.offers.exists() and bool(first_offers(rulebook_auction(auction)))


def sales(auction: Auction) -> list[Sale]:
    return sales_in([auction])[auction.id]


def sales_in(auctions: Collection[Auction]) -> dict[UUID, list[Sale]]:
    """By auction: its awards from the best price down, and then its residual settlements."""
    by_id = {auction.id: auction for auction in auctions}
    found: dict[UUID, list[Sale]] = {auction_id: [] for auction_id in by_id}
    awards = Award.objects.filter(bid__auction__in=by_id).select_related("bid", "firm", "failure")
    for award in awards.order_by("-price", "bid__received_at"):
        auction = by_id[award.bid.auction_id]
        found[auction.id].append(_sale(auction, award, award.units))
    taken = ResidualOffer.objects.filter(auction__in=by_id, units_taken__gt=0)
    for offer in taken.select_related("firm", "failure"):
        auction = by_id[offer.auction_id]
        found[auction.id].append(_sale(auction, offer, offer.units_taken))
    return found


def _sale(auction: Auction, made: Award | ResidualOffer, units: int) -> Sale:
    failure: FailedSale | None = getattr(made, "failure", None)
    settles_on = timezone.localdate(auction.settles_at, timezone.get_default_timezone())
    defaulted_first = made.firm.defaulted_on is not None and made.firm.defaulted_on <= settles_on
    if failure:
        state = SaleState.FAILED
    elif defaulted_first and auction.state == State.ACCEPTED and not auction.case.is_drill:
        state = SaleState.WITHHELD
    else:
        state = SaleState.STANDS
    total, is_residual = wording.total(made.price, units), isinstance(made, ResidualOffer)
    return Sale(
        made.pk, Payment(made.firm_id, units, made.price, total, is_residual), state, failure
    )


def payments(auction: Auction) -> list[Payment]:
    return payments_in([auction])[auction.id]


def payments_in(auctions: Collection[Auction]) -> dict[UUID, list[Payment]]:
    """What is to be paid, or was. A firm that defaults before settlement is left out."""
    return {
        auction_id: [sale.payment for sale in made if sale.state == SaleState.STANDS]
        for auction_id, made in sales_in(auctions).items()
    }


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
            result = found[str(firm_id)]
            (result.failed if bid.has_failed else result.won).append(bid)
    for offer in auction.offers.filter(firm__in=firm_ids).select_related("failure"):
        found[offer.firm_id].offers.append(offer)
    for result in found.values():
        if auction.format.is_two_way and (result.won or result.failed or result.offers):
            result.mirror_shown = auction.draws_mirror
    return found


def hedging_ratios(auction: Auction) -> dict[str, HedgingRatios]:
    """For a hedging auction, each participant's ratios in its group as they stand."""
    if not auction.format.is_hedging:
        return {}
    decided = auction.case.auctions.filter(group=auction.group_id, state__in=Auction.DECIDED)
    ratios = all_hedging_ratios(rulebook_auctions(decided), rules=auction.case.rules)
    return {member: each for (member, _), each in ratios.items()}

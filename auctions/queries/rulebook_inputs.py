"""Auctions in the rulebook's terms. These hold prices, so nothing may show them unfiltered."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from uuid import UUID

from django.db.models import Sum

from auctions.models import Auction, Bid, Case, Invitation, ResidualOffer
from auctions.models.replies import Answer
from rulebook import case as rules
from rulebook.bidding import two_way_prices
from rulebook.residual import settlements


def rulebook_auction(auction: Auction) -> rules.Auction:
    return rulebook_auctions([auction])[0]


def accepted_auctions(case: Case) -> list[rules.Auction]:
    """The auctions that count toward the case's outcome. The fund adds its own keys to them."""
    return rulebook_auctions(case.auctions.filter(state__in=Auction.DECIDED))


def rulebook_auctions(auctions: Iterable[Auction]) -> list[rules.Auction]:
    by_id = {auction.id: auction for auction in auctions}
    duties: dict[UUID, dict[str, int]] = defaultdict(dict)
    invitations = Invitation.objects.filter(auction__in=by_id, minimum_units__gt=0)
    for auction_id, firm_id, units in invitations.values_list("auction", "firm", "minimum_units"):
        duties[auction_id][firm_id] = units
    residual = defaultdict(list)
    accepted = ResidualOffer.objects.filter(auction__in=by_id, answer=Answer.ACCEPTED, failure=None)
    for offer in accepted:
        residual[offer.auction_id].append(
            rules.Residual(member=offer.firm_id, units=offer.units_taken, price=offer.price)
        )
    bids = _bids(by_id, duties)
    found = [
        rules.Auction(
            id=str(auction.id),
            name=auction.name,
            group=auction.group_id,
            kind=rules.Kind(auction.kind),
            units=auction.units,
            currency=auction.currency,
            fx=Decimal(f"{auction.rate.normalize():f}"),
            margin=auction.margin,
            max_spread=auction.max_spread,
            duties=duties[auction.id],
            bids=tuple(bids[auction.id]),
            residual=tuple(residual[auction.id]),
        )
        for auction in by_id.values()
    ]
    return [
        replace(each, residual=settlements(each, each.residual)) if each.residual else each
        for each in found
    ]


def _bids(
    auctions: dict[UUID, Auction], duties: dict[UUID, dict[str, int]]
) -> dict[UUID, list[rules.Bid]]:
    found = defaultdict(list)
    rows = Bid.objects.filter(auction__in=auctions).values_list(
        *("auction", "id", "firm", "capacity", "appointer", "units"),
        *("price", "bid", "ask", "voiding", "award__failure"),
    )
    for auction_id, bid_id, firm, capacity, appointer, units, *rest in rows:
        price, bid, ask, voiding, failure = rest
        auction, mirror_price, spread_exempt = auctions[auction_id], None, False
        if price is None:
            price, mirror_price = two_way_prices(
                bid=bid, ask=ask, mirror_shown=auction.draws_mirror
            )
            # It passed the check when it arrived, or the check does not apply to it.
            spread_exempt = ask - bid > auction.max_spread and not auction.final_spread_applies
        # A bid cannot be withdrawn, so one whose duty was lifted stands as a voluntary one.
        if capacity == rules.Capacity.MANDATORY and firm not in duties[auction_id] and not voiding:
            capacity = rules.Capacity.MEMBER
        found[auction_id].append(
            rules.Bid(
                id=str(bid_id),
                firm=firm,
                capacity=rules.Capacity(capacity),
                appointer=appointer,
                price=price,
                mirror_price=mirror_price,
                units=units,
                void=voiding is not None,
                spread_exempt=spread_exempt,
                failed=failure is not None,
            )
        )
    return found


def relevant_groups(case: Case) -> list[rules.Group]:
    """Each group's figures as they stand, with the proceeds of independent trades taken off."""
    proceeds = dict(case.trades.order_by().values_list("group").annotate(Sum("proceeds")))
    return [
        rules.Group(
            id=row.group_id,
            name=row.group.name,
            margin=row.group.margin,
            loss=row.loss - proceeds.get(row.group_id, 0),
            collateral=row.collateral,
        )
        for row in case.groups.select_related("group")
    ]

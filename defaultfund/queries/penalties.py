"""Penalties for not bidding (FCM Default Rules 4.3.3)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

import msgspec
from django.db.models import QuerySet

from auctions.models import Case
from defaultfund.models import Penalty
from defaultfund.queries import requirements
from defaultfund.queries.stored import fund_of
from participants.models import Person
from participants.queries.access import in_groups_of
from rulebook import case as rules


class PenaltyBase(msgspec.Struct, frozen=True, kw_only=True):
    """The Members' contributions for a group and currency. The terms tell two such apart."""

    group: str
    currency: str
    margin: Decimal | None = None
    duties: Mapping[str, int] = {}
    contributions: Mapping[str, Decimal] | None


def penalties(viewer: Person) -> QuerySet[Penalty]:
    found = Penalty.objects.select_related("auction__case__defaulter", "firm")
    if viewer.is_staff:
        return found
    return found.filter(in_groups_of(viewer, "auction__group"), firm=viewer.firm_id)


def with_penalties(case: Case, auctions: Iterable[rules.Auction]) -> Iterator[rules.Auction]:
    """Auctions with the fund's own keys: the penalty's base, and penalties set and paid."""
    fund, day = fund_of(case), requirements.day_for(case.defaulted_on)
    fixed = msgspec.convert(fund.penalty_bases, list[PenaltyBase])
    assessed = defaultdict(list)
    for penalty in Penalty.objects.filter(auction__case=case).order_by("firm_id"):
        assessed[str(penalty.auction_id)].append(penalty)
    for auction in auctions:
        own = assessed[auction.id]
        auction = replace(auction, penalties_paid=tuple(p.firm_id for p in own if p.paid_on))
        if auction.margin is None:
            yield replace(auction, penalties={p.firm_id: p.amount for p in own})
        elif base := _closest(fixed, auction):
            yield replace(auction, currency_contributions=base.contributions)
        elif fund.frozen is not None:
            yield auction
        else:
            split = requirements.penalty_base(
                day, group_id=auction.group, currency=auction.currency
            )
            yield replace(auction, currency_contributions=split)


def _closest(bases: list[PenaltyBase], auction: rules.Auction) -> PenaltyBase | None:
    return max(
        (b for b in bases if (b.group, b.currency) == (auction.group, auction.currency)),
        key=lambda base: (base.margin == auction.margin, base.duties == auction.duties),
        default=None,
    )

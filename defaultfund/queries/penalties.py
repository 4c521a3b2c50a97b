"""Penalties for not bidding (FCM Default Rules 4.3.3)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cache, partial
from uuid import UUID

import msgspec
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from auctions.models import Auction, Case
from auctions.queries.rulebook_inputs import rulebook_auctions
from core.render.formatting import today
from defaultfund.models import Penalty, PenaltyReview
from defaultfund.queries import requirements
from defaultfund.queries.stored import Decided, fund_of
from participants.models import Person
from participants.queries.access import in_groups_of
from records import audit
from rulebook import case as rules
from rulebook.conduct import BidClass, classes
from rulebook.money import cents

PENALISED = (BidClass.NO_BID, BidClass.SHORT)

Base = Mapping[str, Decimal] | None


class Foreseen(msgspec.Struct, frozen=True, kw_only=True):
    """The fund's keys for an auction that a loaded file holds, and that is still to be run."""

    group: str
    currency: str
    terms: str
    margin: Decimal | None = None
    base: Mapping[str, Decimal] | None
    penalties: Mapping[str, Decimal] = {}
    paid: tuple[str, ...] = ()


def terms_of(auction: rules.Auction) -> str:
    """What an auction that is run has in common with the file's. Their ids differ."""
    margin = auction.margin and cents(auction.margin)
    return audit.digest(
        [auction.group, auction.currency, auction.kind, auction.units, margin, auction.duties]
    )


def penalties(viewer: Person) -> QuerySet[Penalty]:
    found = Penalty.objects.select_related("auction__case__defaulter", "firm")
    if viewer.is_staff:
        return found
    return found.filter(in_groups_of(viewer, "auction__group"), firm=viewer.firm_id)


def to_assess(auctions: QuerySet[Auction]) -> list[Auction]:
    """Those with a failed duty that is not assessed, or a penalty that is no longer owed."""
    unpaid = Penalty.objects.filter(auction=OuterRef("pk"), paid_on=None)
    cleared = unpaid.filter(auction__offers__firm=F("firm"), auction__offers__units_taken__gt=0)
    found = auctions.filter(Q(penalty_review=None) | Exists(cleared), state__in=Auction.DECIDED)
    found = found.exclude(kind=rules.Kind.HEDGING).select_related("case", "penalty_review")
    due = []
    for auction, ruled in zip(found, rulebook_auctions(found), strict=True):
        failed = {member for member, bid_class in classes(ruled).items() if bid_class in PENALISED}
        if hasattr(auction, "penalty_review"):
            owing = Penalty.objects.filter(auction=auction, paid_on=None)
            if owing.exclude(firm__in=failed).exists():
                due.append(auction)
        elif failed:
            due.append(auction)
    return due


def reviewed(case: Case) -> set[str]:
    """The auctions whose penalties are in the books."""
    found = PenaltyReview.objects.filter(auction__case=case).values_list("auction", flat=True)
    return set(map(str, found))


def with_penalties(case: Case, auctions: Iterable[rules.Auction]) -> Iterator[rules.Auction]:
    """Auctions with the fund's own keys: the penalty's base, and penalties set and paid."""
    fund, in_the_books = fund_of(case), reviewed(case)
    foreseen = msgspec.convert(fund.foreseen, list[Foreseen])
    unmatched, assessed = list(foreseen), defaultdict(list)
    for penalty in Penalty.objects.filter(auction__case=case).order_by("firm_id"):
        assessed[str(penalty.auction_id)].append(penalty)
    booked = cache(partial(_booked_base, case))
    for auction in auctions:
        terms = terms_of(auction)
        if twin := next((each for each in unmatched if each.terms == terms), None):
            unmatched.remove(twin)
        amounts: Mapping[str, Decimal] = {p.firm_id: p.amount for p in assessed[auction.id]}
        paid = tuple(p.firm_id for p in assessed[auction.id] if p.paid_on)
        if twin and auction.id not in in_the_books:
            amounts, paid = twin.penalties, twin.paid
        if not auction.format.is_single_unit:
            yield replace(auction, penalties=amounts, penalties_paid=paid)
        else:
            base = _base(auction, [twin] if twin else foreseen, booked)
            yield replace(auction, currency_contributions=base, penalties_paid=paid)


def unbooked(case: Case, result: Decided) -> list[Penalty]:
    """The penalties that count in this outcome only because a loaded file foresaw them."""
    in_the_books = reviewed(case)
    auctions = {
        auction.id: auction
        for auction in result.file.auctions
        if auction.id not in in_the_books and (auction.penalties or auction.penalties_paid)
    }
    return [
        Penalty(
            auction_id=UUID(each.auction),
            firm_id=each.member,
            amount=each.penalty,
            paid_on=today() if each.member in auctions[each.auction].penalties_paid else None,
        )
        for each in result.outcome.conduct
        if each.penalty and each.auction in auctions
    ]


def _base(
    auction: rules.Auction, foreseen: list[Foreseen], booked: Callable[[str, str], Base]
) -> Base:
    alike = [f for f in foreseen if (f.group, f.currency) == (auction.group, auction.currency)]
    if alike:
        return max(alike, key=lambda each: each.margin == auction.margin).base
    return booked(auction.group, auction.currency)


def _booked_base(case: Case, group_id: str, currency: str) -> Base:
    if case.is_drill and fund_of(case).frozen is not None:
        return None
    day = requirements.day_for(case.defaulted_on)
    return requirements.penalty_base(day, group_id=group_id, currency=currency)

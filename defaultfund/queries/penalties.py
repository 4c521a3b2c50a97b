"""Penalties for not bidding (FCM Default Rules 4.3.3)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from uuid import UUID

from django.conf import settings
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils.module_loading import import_string

from auctions.models import Auction, Case
from auctions.queries.rulebook_inputs import rulebook_auctions
from defaultfund.models import Penalty, PenaltyReview
from defaultfund.queries import requirements
from defaultfund.queries.stored import Decided, fund_of
from participants.models import Person
from participants.queries.access import in_groups_of
from rulebook import case as rules
from rulebook.case import ZERO
from rulebook.conduct import BidClass, classes

PENALISED = (BidClass.NO_BID, BidClass.SHORT)


@dataclass(frozen=True, kw_only=True)
class PenaltyChange:
    """One Member's penalty in one auction, as it is booked and as it should be."""

    auction_id: UUID
    firm_id: str
    booked: Penalty | None
    amount: Decimal
    is_paid: bool = False

    @property
    def refund(self) -> Decimal:
        return self.booked.amount if self.booked and self.booked.paid_on else ZERO

    @property
    def dedicated_change(self) -> Decimal:
        return (self.amount if self.is_paid else ZERO) - self.refund


def penalties(viewer: Person) -> QuerySet[Penalty]:
    found = Penalty.objects.select_related("auction__case__defaulter", "firm")
    if viewer.is_staff:
        return found
    return found.filter(in_groups_of(viewer, "auction__group"), firm=viewer.firm_id)


def in_force() -> QuerySet[Penalty]:
    return Penalty.objects.filter(refunded_on=None)


def paid_in_case(case: Case) -> dict[tuple[str, str], Decimal]:
    """The penalties that the Dedicated Amount holds, by auction and Member."""
    paid = in_force().filter(auction__case=case, paid_on__isnull=False)
    return {(str(each.auction_id), each.firm_id): each.amount for each in paid}


def to_assess(auctions: QuerySet[Auction]) -> list[Auction]:
    """Those with a failed duty that is not assessed, or a penalty that is no longer owed."""
    cleared = in_force().filter(
        auction=OuterRef("pk"), auction__offers__firm=F("firm"), auction__offers__units_taken__gt=0
    )
    found = auctions.filter(Q(penalty_review=None) | Exists(cleared), state__in=Auction.DECIDED)
    found = found.exclude(kind=rules.Kind.HEDGING).select_related("case", "penalty_review")
    due = []
    for auction, inputs in zip(found, rulebook_auctions(found), strict=True):
        verdicts = classes(inputs, rules=auction.case.rules)
        failed = {member for member, bid_class in verdicts.items() if bid_class in PENALISED}
        if hasattr(auction, "penalty_review"):
            if in_force().filter(auction=auction).exclude(firm__in=failed).exists():
                due.append(auction)
        elif failed:
            due.append(auction)
    return due


def reviewed(case: Case) -> set[str]:
    """The auctions whose penalties have been assessed."""
    found = PenaltyReview.objects.filter(auction__case=case).values_list("auction", flat=True)
    return set(map(str, found))


def with_penalties(case: Case, auctions: Iterable[rules.Auction]) -> list[rules.Auction]:
    """Auctions with the fund's own keys: the penalty's base, and penalties set and paid."""
    assessed = defaultdict(list)
    for penalty in in_force().filter(auction__case=case).order_by("firm_id"):
        assessed[str(penalty.auction_id)].append(penalty)

    @cache
    def base(group_id: str, currency: str) -> Mapping[str, Decimal] | None:
        if case.is_drill and fund_of(case).frozen is not None:
            return None
        day = requirements.day_for(case.defaulted_on)
        return requirements.penalty_base(day, group_id=group_id, currency=currency)

    found = []
    for auction in auctions:
        own = assessed[auction.id]
        auction = replace(auction, penalties_paid=tuple(p.firm_id for p in own if p.paid_on))
        if auction.format.is_single_unit:
            auction = replace(auction, currency_contributions=base(auction.group, auction.currency))
        else:
            auction = replace(auction, penalties={p.firm_id: p.amount for p in own})
        found.append(auction)
    if settings.PENALTY_PRESETS:
        found = import_string(settings.PENALTY_PRESETS)(case, found)
    return found


def changes_for(case: Case, result: Decided) -> list[PenaltyChange]:
    """Where the books differ from this outcome, in the auctions whose penalties are set."""
    file, outcome = result
    paid = {(each.id, member) for each in file.auctions for member in each.penalties_paid}
    listed = {each.id for each in file.auctions if each.penalties or each.penalties_paid}
    assessed = reviewed(case) | listed
    owed = {
        (verdict.auction, verdict.member): verdict.penalty
        for verdict in outcome.conduct
        if verdict.penalty and verdict.auction in assessed
    }
    booked = {(str(p.auction_id), p.firm_id): p for p in in_force().filter(auction__case=case)}
    return [
        PenaltyChange(
            auction_id=UUID(key[0]),
            firm_id=key[1],
            booked=booked.get(key),
            amount=owed.get(key, ZERO),
            is_paid=key in paid and key not in booked,
        )
        for key in sorted(owed.keys() | booked.keys())
        if key not in booked or booked[key].amount != owed.get(key)
    ]

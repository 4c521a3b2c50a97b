"""Fill the books from a case file, or give a drill its own copy of the fund."""

from dataclasses import replace
from typing import Any

import msgspec
from django.db import transaction

from auctions.models import Case
from core.refusals import Refused
from defaultfund.models import (
    Account,
    CaseFund,
    Contribution,
    Demand,
    Movement,
    Requirement,
    RequirementSet,
)
from defaultfund.operations.ledger import lock_books, post, real_case
from defaultfund.postings import (
    DEDICATED,
    FURTHER_DEDICATED,
    RECOVERY,
    SSITG,
    Leg,
    delivery,
    from_outside,
    paid_in,
)
from defaultfund.queries.penalties import Foreseen, terms_of
from participants.models import Person
from participants.queries.calendar import business_calendar
from records import audit
from rulebook import case as rules


@transaction.atomic
def load_fund(*, case: Case, source: rules.Case, by: Person) -> None:
    """Start empty books so that this case's file is the source, less its auctions."""
    real_case(case.id)
    if Contribution.objects.exists():
        raise Refused("The fund has contributions already. A file loads only into empty books.")
    _load_contributions(case, source)
    CaseFund.objects.create(
        case=case,
        defaulted_id=source.defaulted,
        indemnity_group_id=source.indemnity.group if source.indemnity else None,
        ssitg_after=source.ssitg_after or "",
        foreseen=_foreseen_in(source),
    )
    own = {
        DEDICATED: source.dedicated_amount,
        SSITG: source.ssitg,
        FURTHER_DEDICATED: -source.further_dedicated_used,
    }
    paid = {paid_in(each.id): each.paid for each in source.contributions}
    post(Movement.OWN_RESOURCES, from_outside(own), value_on=case.defaulted_on, by=by)
    post(Movement.PAYMENT, from_outside(paid), value_on=case.defaulted_on, by=by)
    _load_further(case, source, by=by)
    if source.indemnity:
        indemnity = {Leg(Account.INDEMNITY, source.defaulted): source.indemnity.amount}
        post(Movement.INDEMNITY, from_outside(indemnity), case=case, by=by)
    post(Movement.RECOVERY, from_outside({RECOVERY: source.recovered}), case=case, by=by)
    audit.record(case, "fund.loaded", by=by, contributions=len(source.contributions))


@transaction.atomic
def freeze_fund(*, case: Case, source: rules.Case, by: Person) -> None:
    """From now on this drill works from the source's fund."""
    lock_books()
    if not case.is_drill:
        raise Refused("Only a drill works from a copy of the fund.")
    fund, _ = CaseFund.objects.get_or_create(case=case)
    if fund.frozen is not None:
        raise Refused("This drill already has its copy of the fund.")
    fund.foreseen = _foreseen_in(source)
    copy = replace(source, edition=case.edition, auctions=())
    fund.frozen = msgspec.to_builtins(copy)
    fund.ssitg_after = copy.ssitg_after or ""
    fund.save()
    audit.record(case, "fund.frozen", by=by, digest=audit.digest(fund.frozen))


def _load_contributions(case: Case, source: rules.Case) -> None:
    Contribution.objects.bulk_create(
        Contribution(
            id=each.id,
            name=each.name or "",
            member_id=each.member,
            isa_direct=each.isa_direct,
            exempt=each.exempt,
        )
        for each in source.contributions
    )
    sets = RequirementSet.objects.bulk_create(
        RequirementSet(contribution_id=each.id, effective_on=case.defaulted_on)
        for each in source.contributions
    )
    Requirement.objects.bulk_create(
        Requirement(set=dated, group_id=group, amount=amount)
        for dated, each in zip(sets, source.contributions, strict=True)
        for group, amount in each.requirement.items()
    )


def _load_further(case: Case, source: rules.Case, *, by: Person) -> None:
    due_on = business_calendar().after(case.defaulted_on, business_days=1)
    demands = Demand.objects.bulk_create(
        Demand(
            case=case,
            contribution_id=each.id,
            group_id=group,
            amount=amount,
            demanded_on=case.defaulted_on,
            due_on=due_on,
        )
        for each in source.contributions
        for group, amount in each.further.items()
        if amount
    )
    delivered = {delivery(demand): demand.amount for demand in demands}
    post(Movement.DELIVERY, from_outside(delivered), case=case, by=by)


def _foreseen_in(source: rules.Case) -> Any:
    return msgspec.to_builtins(
        [
            Foreseen(
                group=auction.group,
                currency=auction.currency,
                terms=terms_of(auction),
                margin=auction.margin,
                base=auction.currency_contributions,
                penalties={m: sum_ for m, sum_ in auction.penalties.items() if m in auction.duties},
                paid=tuple(member for member in auction.penalties_paid if member in auction.duties),
            )
            for auction in source.auctions
        ]
    )

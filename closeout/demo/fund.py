"""Fill empty books from a case file."""

from django.db import transaction

from auctions.models import Case
from closeout.demo.client_accounts import load_accounts
from closeout.demo.penalty_presets import presets_in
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
from defaultfund.operations.ledger import post, real_case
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
        foreseen=presets_in(source),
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
    load_accounts(case, source, by=by)
    if source.indemnity:
        indemnity = {Leg(Account.INDEMNITY, source.defaulted): source.indemnity.amount}
        post(Movement.INDEMNITY, from_outside(indemnity), case=case, by=by)
    post(Movement.RECOVERY, from_outside({RECOVERY: source.recovered}), case=case, by=by)
    audit.record(case, "fund.loaded", by=by, contributions=len(source.contributions))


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

"""Who can be assessed for how much, and what has been (FCM Default Rules 3.3.1)."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import BooleanField, ExpressionWrapper, F, Q, QuerySet, Sum
from django.db.models.functions import Coalesce

from auctions.models import Case
from core.render.formatting import today
from defaultfund.models import Contribution, Demand
from defaultfund.postings import paid_in
from defaultfund.queries import available_resources, books, ledger, requirements
from defaultfund.queries.periods import period_of
from defaultfund.queries.stored import Decided
from participants.models import Person
from rulebook import case as rules
from rulebook.assessments import Liability, enough_for
from rulebook.balances import excess
from rulebook.case import ZERO
from rulebook.editions import EDITIONS, Step
from rulebook.slices import further_dedicated_rates

Liabilities = dict[str, dict[str, Liability]]
"""By group and contribution."""

STANDING_AMOUNT = F("amount") - Coalesce("withdrawal__amount", ZERO)
OUTSTANDING = Q(outstanding__gt=0)
SELECTIONS = {"all": Q(), "outstanding": OUTSTANDING, "overdue": Q(is_overdue=True)}


@dataclass(frozen=True, kw_only=True)
class Need:
    """One group's gap, and what has been and can be done about it."""

    group: rules.Group
    uncovered: Decimal
    enough: Decimal
    demanded: Decimal
    delivered: Decimal
    awaited: Decimal  # what is outstanding from those who have not defaulted since
    headroom: Decimal

    @property
    def outstanding(self) -> Decimal:
        return self.demanded - self.delivered

    @property
    def suggested(self) -> Decimal:
        return max(ZERO, min(self.enough - self.awaited, self.headroom))


def all_demands() -> QuerySet[Any]:
    late = ExpressionWrapper(OUTSTANDING & Q(due_on__lt=today()), BooleanField())
    return (
        Demand.objects.select_related("case__defaulter", "contribution")
        .annotate(delivered=Sum("deliveries__amount", default=ZERO))
        .annotate(
            withdrawn=Coalesce("withdrawal__amount", ZERO),
            outstanding=STANDING_AMOUNT - F("delivered"),
        )
        .annotate(is_overdue=late)
        .order_by("-demanded_on", "contribution_id", "group_id", "id")
    )


def demands(viewer: Person, *, show: str = "all") -> QuerySet[Any]:
    found = all_demands().filter(SELECTIONS[show])
    return found if viewer.is_staff else found.filter(contribution__in=books.provided(viewer))


def liable(file: rules.Case) -> list[rules.Contribution]:
    """The survivors that a demand for a whole group falls on. A later defaulter is no survivor."""
    failed = available_resources.defaulters()
    return [
        each
        for each in file.assessable
        if not {each.member, each.id if each.isa_direct else each.member} & failed
    ]


def addressable(file: rules.Case) -> list[rules.Contribution]:
    """Those, and where the edition has that step, the agent of a defaulted ISA Direct member."""
    defaulted = file.defaulted_contribution
    has_step = Step.AGENT_FURTHER in EDITIONS[file.edition].steps
    agent_pays = (
        has_step
        and defaulted.isa_direct
        and defaulted.member not in available_resources.defaulters()
    )
    return [defaulted, *liable(file)] if agent_pays else liable(file)


def liabilities(case: Case, file: rules.Case, payers: list[rules.Contribution]) -> Liabilities:
    """The cap is the period's: its first requirements, less the demands in all its defaults."""
    period = period_of(case)
    original = requirements.by_group(requirements.day_for(period.days.start))
    sums = Demand.objects.filter(case__in=period.cases).values_list("contribution", "group")
    demanded = {
        (owner, group): sum_ for owner, group, sum_ in sums.annotate(sum=Sum(STANDING_AMOUNT))
    }
    found: Liabilities = {group.id: {} for group in file.relevant_groups}
    for payer in payers:
        first = original.get(payer.id, payer.requirement)
        for group, by_payer in found.items():
            by_payer[payer.id] = Liability(
                requirement=min(first.get(group, ZERO), payer.requirement.get(group, ZERO)),
                demanded=demanded.get((payer.id, group), ZERO),
            )
    return found


def excesses(case: Case, file: rules.Case) -> dict[str, Decimal]:
    """What a demand is set against. It is the same before the case is realised as after."""
    held, left = ledger.held(), available_resources.left_for(case, list(Contribution.objects.all()))
    now = requirements.totals(today())
    found: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for each in file.assessable:
        pot, required = paid_in(each.id), max(now[each.id], sum(each.requirement.values(), ZERO))
        balance = held.get(pot, ZERO)
        spare = excess(balance=max(balance, left.get(pot, ZERO)), requirement=required)
        found[each.id] = min(balance, spare)
    return found


def needs(case: Case, result: Decided) -> list[Need]:
    file, outcome = result
    caps = liabilities(case, file, liable(file))
    rates = further_dedicated_rates(file)
    made = Demand.objects.filter(case=case).values_list("group")
    demanded = dict(made.annotate(sum=Sum(STANDING_AMOUNT)))
    delivered = dict(made.annotate(sum=Sum("deliveries__amount", default=ZERO)))
    payers = [each.id for each in addressable(file)]
    awaited = dict.fromkeys(caps, ZERO)
    for demand in all_demands().filter(OUTSTANDING, case=case, contribution__in=payers):
        awaited[demand.group_id] += demand.outstanding
    return [
        Need(
            group=group,
            uncovered=outcome.uncovered[group.id],
            enough=enough_for(outcome.uncovered[group.id], further_dedicated_rate=rates[group.id]),
            demanded=demanded.get(group.id, ZERO),
            delivered=delivered.get(group.id, ZERO),
            awaited=awaited[group.id],
            headroom=sum((each.headroom for each in caps[group.id].values()), ZERO),
        )
        for group in file.relevant_groups
    ]

"""Who can be assessed for how much, and what has been (FCM Default Rules 3.3.1)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db import models
from django.db.models import BooleanField, ExpressionWrapper, F, Q, QuerySet, Sum

from auctions.models import Case
from core.render.formatting import today
from defaultfund.models import Contribution, Demand, Movement
from defaultfund.postings import paid_in
from defaultfund.queries import available_resources, books, ledger, requirements
from defaultfund.queries.periods import period_of
from defaultfund.queries.stored import Decided
from participants.models import Person
from rulebook import case as rules
from rulebook.assessments import Liability, enough_for, liability_for
from rulebook.balances import excess
from rulebook.case import ZERO
from rulebook.editions import EDITIONS, Step
from rulebook.parameters import CapScope
from rulebook.slices import further_dedicated_rates
from rulebook.standing import dm_fractions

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
    reserved: Decimal  # of the headroom, by the suggestions for other groups under the same cap

    @property
    def outstanding(self) -> Decimal:
        return self.demanded - self.delivered

    @property
    def suggested(self) -> Decimal:
        return max(ZERO, min(self.enough - self.awaited, self.headroom - self.reserved))


def all_demands() -> QuerySet[Any]:
    """Every demand, with what is outstanding. A withdrawn one stays at 0, even after a reversal."""
    is_set_off = Q(deliveries__transaction__movement=Movement.SET_OFF) | Q(
        deliveries__transaction__corrects__movement=Movement.SET_OFF
    )
    undelivered = F("amount") - F("delivered")
    late = ExpressionWrapper(OUTSTANDING & Q(due_on__lt=today()), BooleanField())
    return (
        Demand.objects.select_related("case__defaulter", "contribution")
        .annotate(
            delivered=Sum("deliveries__amount", default=ZERO),
            from_excess=Sum("deliveries__amount", filter=is_set_off, default=ZERO),
        )
        .annotate(
            withdrawn=models.Case(models.When(withdrawal=None, then=ZERO), default=undelivered)
        )
        .annotate(outstanding=undelivered - F("withdrawn"))
        .annotate(is_overdue=late)
        .order_by("-demanded_on", "contribution_id", "group_id", "id")
    )


def demands(viewer: Person, *, show: str = "all") -> QuerySet[Any]:
    found = all_demands().filter(SELECTIONS[show])
    return found if viewer.is_staff else found.filter(contribution__in=books.provided(viewer))


def liable(file: rules.Case) -> list[rules.Contribution]:
    """The survivors that a demand for a whole group falls on. A later defaulter is no survivor."""
    failed = available_resources.defaulters()
    holders = {each.id: each.holder_id for each in Contribution.objects.all()}
    return [each for each in file.assessable if not {each.member, holders.get(each.id)} & failed]


def addressable(file: rules.Case) -> list[rules.Contribution]:
    """The liable survivors and, if the edition allows, a defaulted ISA Direct member's agent."""
    defaulted = file.defaulted_contribution
    has_step = Step.AGENT_FURTHER in EDITIONS[file.edition].steps
    agent_pays = (
        has_step
        and defaulted.isa_direct
        and defaulted.member not in available_resources.defaulters()
    )
    return [defaulted, *liable(file)] if agent_pays else liable(file)


class Caps:
    """What each contribution can still be assessed in a case's Capped Period (Reading 43)."""

    def __init__(self, case: Case, result: Decided) -> None:
        period = period_of(case)
        self._rules = result.file.rules
        self._dm_fractions = dm_fractions(result.file.auctions, result.outcome.conduct)
        self._at_period_start = requirements.by_group(requirements.day_for(period.days.start))
        self._demanded: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        for demand in all_demands().filter(case__in=period.cases).select_related(None):
            standing = demand.amount - demand.withdrawn
            self.add_demand(demand.contribution_id, demand.group_id, standing)

    def add_demand(self, contribution_id: str, group_id: str, amount: Decimal) -> None:
        self._demanded[contribution_id][group_id] += amount

    def liabilities(
        self, group_id: str, payers: Iterable[rules.Contribution]
    ) -> dict[str, Liability]:
        return {
            payer.id: liability_for(
                group_id,
                requirement=self._at_period_start.get(payer.id, payer.requirement),
                demanded=self._demanded[payer.id],
                dm_fraction=self._dm_fractions.get((payer.member, group_id), Fraction(0)),
                rules=self._rules,
            )
            for payer in payers
        }


def excesses(case: Case, file: rules.Case) -> dict[str, Decimal]:
    """What a demand is set against. It is the same before the case is realised as after."""
    held = ledger.held()
    left = available_resources.available_to(case, Contribution.objects.all())
    now = requirements.totals(today())
    found: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for each in file.assessable:
        holding, required = (
            paid_in(each.id),
            max(now[each.id], sum(each.requirement.values(), ZERO)),
        )
        balance = held.get(holding, ZERO)
        spare = excess(balance=max(balance, left.get(holding, ZERO)), requirement=required)
        found[each.id] = max(ZERO, min(balance, spare))
    return found


def needs(case: Case, result: Decided) -> list[Need]:
    file, outcome = result
    caps, survivors = Caps(case, result), liable(file)
    rates = further_dedicated_rates(file)
    collectable = {each.id for each in addressable(file)}
    made = list(all_demands().filter(case=case).select_related(None))
    found, reserved = [], ZERO
    for group in file.relevant_groups:
        own = [demand for demand in made if demand.group_id == group.id]
        liabilities = caps.liabilities(group.id, survivors).values()
        awaited = _total(d.outstanding for d in own if d.contribution_id in collectable)
        need = Need(
            group=group,
            uncovered=outcome.uncovered[group.id],
            enough=enough_for(
                outcome.uncovered[group.id],
                further_dedicated_rate=rates[group.id],
                junior_headroom=_total(each.junior_headroom for each in liabilities),
            ),
            demanded=_total(demand.amount - demand.withdrawn for demand in own),
            delivered=_total(demand.delivered for demand in own),
            awaited=awaited,
            headroom=_total(each.headroom for each in liabilities),
            reserved=reserved,
        )
        found.append(need)
        if file.rules.cap_scope == CapScope.CONTRIBUTION:
            reserved += need.suggested
    return found


def _total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)

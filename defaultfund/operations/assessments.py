"""Demanding further contributions, and taking delivery (FCM Default Rules 3.3.1)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from uuid import UUID

from django.db import transaction
from django.urls import reverse

from auctions.models import Case
from core import house
from core.refusals import Refused
from core.render.formatting import day, format_amount, money, today
from defaultfund.models import Demand, Movement
from defaultfund.operations.ledger import post, real_case
from defaultfund.operations.realisation import require_indemnity_recorded
from defaultfund.postings import added_up, delivery, from_outside, paid_in
from defaultfund.queries import assessments
from defaultfund.queries.case_file import standing_outcome
from defaultfund.queries.periods import period_of
from defaultfund.queries.stored import Decided
from participants.models import Notice, Person
from participants.operations.notices import notify
from participants.queries.calendar import business_calendar
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook import assessments as rule
from rulebook import case as rules
from rulebook.case import ZERO


class Assess(Action, frozen=True, kw_only=True):
    """`amounts` are by group. They are shared among all who are liable, unless one is named."""

    name = "fund.assess"

    case_id: UUID
    amounts: dict[str, Decimal]
    contribution_id: str | None = None

    def describe(self) -> Proposal:
        case, (_, outcome), demands = self._plan()
        period = period_of(case).days
        return Proposal(
            chain=case.chain,
            title=f"Demand further contributions for the default of {case.defaulter}",
            effect="Approving sends these demands, and sets each Member's excess against them.",
            url=reverse("assessments", args=[case.id]),
            facts=[
                ("Rule", rule.RULE),
                ("Capped Period", f"{day(period.start)} to {day(period.end)}"),
                ("Uncovered now", money(sum(outcome.uncovered.values()))),
                ("Demanded", money(sum(each.amount for each in demands))),
                ("Due", day(demands[0].due_on)),
            ],
            exhibits=[
                Exhibit(
                    title="Demands",
                    columns=[
                        "Contribution",
                        "Group",
                        f"Demanded, {house.currency()}",
                        "From excess",
                        "To pay",
                    ],
                    rows=[
                        [d.contribution_id, d.group_id]
                        + [
                            format_amount(each)
                            for each in (d.amount, d.set_off, d.amount - d.set_off)
                        ]
                        for d in demands
                    ],
                    figures=[2, 3, 4],
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        case, (file, _), demands = self._plan()
        Demand.objects.bulk_create(demands)
        out_of_excess = [(paid_in(each.contribution_id), -each.set_off) for each in demands]
        delivered = [(delivery(each), each.set_off) for each in demands]
        post(Movement.SET_OFF, added_up([*out_of_excess, *delivered]), case=case, by=by)
        audit.record(
            case,
            "fund.assessed",
            by=by,
            title=money(sum(each.amount for each in demands)),
            demands=[[d.id, d.contribution_id, d.group_id, d.amount, d.due_on] for d in demands],
        )
        notify(_notices(case, file, demands))

    def _plan(self) -> tuple[Case, Decided, list[Demand]]:
        case = real_case(self.case_id)
        result = standing_outcome(case)
        file = result.file
        require_indemnity_recorded(case, file)
        if file.indemnity:
            raise Refused("An indemnity ends the waterfall, so nobody is assessed in this default.")
        if not any(self.amounts.values()):
            raise Refused("Enter an amount above 0 for at least one group.")
        on, period, calendar = today(), period_of(case).days, business_calendar()
        caps, payers = assessments.Caps(case, result), self._payers(file)
        spare, demands = assessments.excesses(case, file), []
        for group, wanted in sorted(self.amounts.items()):
            if group not in {each.id for each in file.relevant_groups}:
                raise Refused(f"The defaulter had no positions in {group}.")
            liabilities = caps.liabilities(group, payers)
            try:
                rule.require_within(period, on)
                shares = rule.share_out(wanted, liabilities)
            except rule.DemandError as error:
                raise Refused(f"{group}: {error}") from None
            for payer, share in sorted(shares.items()):
                if not share:
                    continue
                made = rule.demand(
                    share,
                    liability=liabilities[payer],
                    excess=spare[payer],
                    on=on,
                    period=period,
                    calendar=calendar,
                )
                spare[payer] -= made.set_off
                caps.add_demand(payer, group, share)
                demands.append(
                    Demand(
                        case=case,
                        contribution_id=payer,
                        group_id=group,
                        amount=share,
                        set_off=made.set_off,
                        demanded_on=on,
                        due_on=made.due_on,
                    )
                )
        return case, result, demands

    def _payers(self, file: rules.Case) -> list[rules.Contribution]:
        if self.contribution_id is None:
            return assessments.liable(file)
        payers = assessments.addressable(file)
        if named := [each for each in payers if each.id == self.contribution_id]:
            return named
        raise Refused(
            f"{self.contribution_id} is not liable to assessment in this default ({rule.RULE}).",
            field="contribution",
        )


@transaction.atomic
def record_deliveries(
    *,
    case_id: UUID,
    amounts: Mapping[UUID, Decimal | None],
    value_on: date | None = None,
    reference: str = "",
    by: Person,
) -> None:
    """Book what has arrived for each demand. None stands for all that is outstanding."""
    case = real_case(case_id)
    demands = assessments.all_demands().filter(case=case).in_bulk(amounts)
    if not amounts or len(demands) < len(amounts):
        raise Refused("Choose one or more of this default's demands.")
    legs = {}
    for demand in demands.values():
        arrived = amounts[demand.id]
        arrived = demand.outstanding if arrived is None else arrived
        if not demand.outstanding:
            raise Refused(f"Nothing is outstanding from {demand}.")
        if not 0 < arrived <= demand.outstanding:
            raise Refused(
                f"{money(demand.outstanding)} is outstanding from {demand}. "
                "A delivery is above 0, and at most that.",
                field="amount",
            )
        if value_on and value_on < demand.demanded_on:
            raise Refused(f"The demand dates from {day(demand.demanded_on)}.", field="value_on")
        legs[delivery(demand)] = arrived
    legs = from_outside(legs)
    post(Movement.DELIVERY, legs, case=case, value_on=value_on, reference=reference, by=by)


def _notices(case: Case, file: rules.Case, demands: list[Demand]) -> Iterator[Notice]:
    member_of = {each.id: each.member for each in file.contributions}
    by_member = defaultdict(list)
    for demand in demands:
        by_member[member_of[demand.contribution_id]].append(demand)
    for member, own in by_member.items():
        total, set_off = sum(d.amount for d in own), sum((d.set_off for d in own), ZERO)
        from_excess = f" {money(set_off)} of it comes out of your excess." if set_off else ""
        yield Notice(
            firm_id=member,
            about=case.chain,
            kind="fund.assessment",
            subject=f"Further contribution demanded: the default of {case.defaulter}",
            body=(
                f"The clearing house demands {money(total)} ({rule.RULE}).{from_excess} "
                f"Your firm pays {money(total - set_off)} by {day(own[0].due_on)}."
            ),
            url=reverse("fund_claims"),
        )

"""The end of a default: closing the process, paying back what is left, and replenishment."""

from datetime import date
from decimal import Decimal
from uuid import UUID

from django.urls import reverse

from auctions.models import Auction, Case
from auctions.queries.access import firms_in
from core import house
from core.refusals import Refused
from core.render.formatting import day, format_amount, money, today
from defaultfund.models import Account, CaseFund, Correction, Movement, Replenishment
from defaultfund.operations.client_statements import require_clients_settled
from defaultfund.operations.ledger import lock_books, post, real_case
from defaultfund.operations.realisation import realised_as_it_stands
from defaultfund.postings import Leg, from_outside
from defaultfund.queries import books, ledger
from defaultfund.queries.case_file import standing_outcome
from defaultfund.queries.periods import period_of
from defaultfund.queries.replenishment import shortfalls
from defaultfund.queries.waterfall import Waterfall
from participants.models import Notice, Person
from participants.operations.notices import notify
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal

# Its number within 3.3 differs between the editions.
RULE = "FCM Default Rules 3.3"


class CloseProcess(Action, frozen=True, kw_only=True):
    name = "fund.close_process"
    released_effect = (
        "Approving closes the process for good, and tells the Members. "
        "If the fund was not used, that also ends the Capped Period."
    )

    case_id: UUID
    liquidated_on: date

    def describe(self) -> Proposal:
        lock_books()
        case = Case.objects.select_for_update(no_key=True).get(id=self.case_id)
        if case.is_drill:
            raise Refused("This is a drill. End it on its own page, under Drills.")
        if case.closed_on:
            raise Refused(f"This process was closed on {day(case.closed_on)}.")
        if not case.defaulted_on <= self.liquidated_on <= today():
            raise Refused(
                f"Give a day from the default, {day(case.defaulted_on)}, to today.",
                field="liquidated_on",
            )
        if auction := case.auctions.filter(state__in=Auction.UNDECIDED).first():
            raise Refused(f"“{auction.name}” is {auction.state}. Accept or cancel it first.")
        require_clients_settled(case)
        waterfall = Waterfall(realised_as_it_stands(case))
        return Proposal(
            chain=case.chain,
            title=f"Close the default management process for {case.defaulter}",
            effect=(
                "Approving closes the process, and tells the Members. "
                "If the fund was not used, that also ends the Capped Period."
            ),
            url=reverse("fund_aftermath", args=[case.id]),
            facts=[
                ("Last position liquidated", day(self.liquidated_on)),
                ("Covered by the fund", money(waterfall.covered)),
                ("Uncovered", money(waterfall.uncovered)),
            ],
        )

    def run(self, *, by: Person) -> None:
        case = Case.objects.get(id=self.case_id)
        case.closed_on = today()
        case.save(update_fields=["closed_on"])
        CaseFund.objects.update_or_create(case=case, defaults={"liquidated_on": self.liquidated_on})
        audit.record(case, "case.closed", by=by, liquidated_on=self.liquidated_on)
        members = firms_in(case).filter(id__in=standing_outcome(case).file.members)
        body = (
            f"The default management process was completed on {day(case.closed_on)}. "
            f"The last day of the Capped Period is {day(period_of(case).days.end)}."
        )
        notify(
            Notice(
                firm=member,
                about=case.chain,
                kind="case.closed",
                subject=f"Process closed: the default of {case.defaulter}",
                body=body,
                url=reverse("capped_periods"),
            )
            for member in members
        )


class PayBack(Action, frozen=True, kw_only=True):
    """Pay out all that the case still holds, since it was not used or has been repaid."""

    name = "fund.pay_back"

    case_id: UUID

    def describe(self) -> Proposal:
        case, spare = self._plan()
        return Proposal(
            chain=case.chain,
            title=f"Pay back further contributions in the default of {case.defaulter}",
            effect="Approving pays these amounts out. This default cannot draw on them again.",
            url=reverse("fund_aftermath", args=[case.id]),
            facts=[("Total", money(sum(spare.values())))],
            exhibits=[
                Exhibit(
                    title="Paid back",
                    columns=["Contribution", "Account", f"Receives, {house.currency()}"],
                    rows=sorted(
                        [
                            holding.contribution_id or "The estate",
                            Account(holding.account).label,
                            format_amount(sum_),
                        ]
                        for holding, sum_ in spare.items()
                    ),
                    figures=[2],
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        case, spare = self._plan()
        pay_back(case, spare, by=by)

    def _plan(self) -> tuple[Case, dict[Leg, Decimal]]:
        case = real_case(self.case_id)
        if case.closed_on is None:
            raise Refused("This money may still be needed. Close the process first.")
        if not (spare := ledger.spare(case)):
            raise Refused("No further contribution or indemnity is left to pay back.")
        realised_as_it_stands(case)
        return case, spare


def pay_back(
    case: Case, spare: dict[Leg, Decimal], *, correction: Correction | None = None, by: Person
) -> None:
    legs = from_outside({holding: -amount for holding, amount in spare.items()})
    post(Movement.RETURN, legs, case=case, correction=correction, by=by)
    owed = (
        (holding.contribution_id, amount)
        for holding, amount in spare.items()
        if holding.contribution_id
    )
    notify(
        Notice(
            firm_id=member,
            about=case.chain,
            kind="fund.paid_back",
            subject=f"Money paid back: the default of {case.defaulter}",
            body=f"Your firm receives {money(total)} that this default no longer needs.",
            url=reverse("fund_ledger"),
        )
        for member, total in books.by_member(owed)
    )


class CallReplenishment(Action, frozen=True, kw_only=True):
    name = "fund.call_replenishment"

    case_id: UUID

    def describe(self) -> Proposal:
        case, due_on, short = self._plan()
        return Proposal(
            chain=case.chain,
            title=f"Call for replenishment after the default of {case.defaulter}",
            effect="Approving tells each of these Members what it must pay in, and by when.",
            url=reverse("fund_aftermath", args=[case.id]),
            facts=[("Rule", RULE), ("Due", day(due_on))],
            exhibits=[
                Exhibit(
                    title="Called",
                    columns=[
                        "Contribution",
                        f"Requirement, {house.currency()}",
                        f"Balance, {house.currency()}",
                        f"Pays, {house.currency()}",
                    ],
                    rows=[
                        [
                            b.contribution.id,
                            *map(format_amount, (b.requirement, b.balance, b.shortfall)),
                        ]
                        for b, excuse in short
                        if not excuse
                    ],
                    figures=[1, 2, 3],
                ),
                Exhibit(
                    title="Not called",
                    columns=["Contribution", "Why"],
                    rows=[[each.contribution.id, excuse] for each, excuse in short if excuse],
                ),
            ],
        )

    def run(self, *, by: Person) -> None:
        case, due_on, short = self._plan()
        owed = {each.contribution.id: each.shortfall for each, excuse in short if not excuse}
        Replenishment.objects.bulk_create(
            Replenishment(case=case, contribution_id=owner, amount=sum_)
            for owner, sum_ in owed.items()
        )
        audit.record(case, "replenishment.called", by=by, due_on=due_on, amounts=owed)
        notify(
            Notice(
                firm_id=member,
                about=case.chain,
                kind="fund.replenishment",
                subject="Replenish your default fund contribution",
                body=f"Your firm pays {money(total)} by {day(due_on)} ({RULE}).",
                url=reverse("fund_claims"),
            )
            for member, total in books.by_member(owed.items())
        )

    def _plan(self) -> tuple[Case, date, list[tuple[books.Balance, str]]]:
        case = real_case(self.case_id)
        period = period_of(case)
        if (due_on := period.replenish_on) is None:
            still_open = next(each for each in period.cases if each.closed_on is None)
            raise Refused(
                f"Replenishment falls due only when the last position is liquidated ({RULE}). "
                f"Close the process for {still_open.defaulter} first."
            )
        short = shortfalls(period, due_on=due_on)
        if all(excuse for _, excuse in short):
            raise Refused("Every contribution that must be replenished meets its requirement.")
        return case, due_on, short

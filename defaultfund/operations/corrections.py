"""The one mechanism by which a record is reversed or replaced (Reading 64).

A subclass of `Correct` says what it corrects, in `plan`, and writes the new rows, in `apply`. The
rest is the same for all:

1. The proposal tries the correction in a transaction that is rolled back, and shows the approver
   what it did to each account, each penalty and each payer's share of every default.
2. Approval stores a `Correction` that names the old record, applies it, and tells the firms.
3. Each realised case that it changes is marked, so a new realisation is pending. That posts the
   difference, and sends new statements.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import ClassVar

from django.db import transaction
from django.urls import reverse

from auctions.models import Case
from core import house
from core.refusals import Refused
from core.render.formatting import format_amount
from defaultfund.models import Account, Correction, Entry, OutdatedRealisation
from defaultfund.operations.ledger import BOOKS, lock_books
from defaultfund.operations.penalties import book_changes
from defaultfund.postings import Leg
from defaultfund.queries import ledger
from defaultfund.queries.corrections import Outcomes, disagreements, outcomes, postings_differ
from defaultfund.queries.penalties import PenaltyChange, changes_for
from defaultfund.queries.stored import Decided, realisations
from defaultfund.queries.waterfall import burdens, more_or_less
from participants.models import Notice, Person
from participants.operations.notices import notify
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook.case import ZERO

HEADINGS = ("Now", "Afterwards")


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What a correction is about. `before` and `after` give each changed value in words."""

    title: str
    effect: str
    url: str
    subject: str  # the record that is corrected, as "model:id"
    before: Mapping[str, str]
    after: Mapping[str, str]
    case: Case | None = None
    firms: Collection[str] = ()  # These are sent the title and the reason.


@dataclass(frozen=True, kw_only=True)
class Effects:
    balances: dict[Leg, tuple[Decimal, Decimal]]
    before: Outcomes
    after: Outcomes
    penalties: list[PenaltyChange] = field(default_factory=list)
    outdated: list[Case] = field(default_factory=list)


class Correct(Action, frozen=True, kw_only=True):
    """A correction. `cause` is what the statements of all other Members say about it."""

    cause: ClassVar[str]

    reason: str

    def plan(self) -> Plan:
        """Refuse if it cannot be done, and say what it corrects. The books are locked."""
        raise NotImplementedError

    def apply(self, correction: Correction, *, by: Person) -> None:
        """Write the new rows. It is also run as a trial, so it may change only the database."""
        raise NotImplementedError

    def describe(self) -> Proposal:
        plan, effects = self.checked_plan(), self.trial()
        changed = [
            (
                label,
                f"{plan.before.get(label, 'None')}, corrected to: {plan.after.get(label, 'None')}",
            )
            for label in {**plan.before, **plan.after}
        ]
        return Proposal(
            chain=(plan.case or BOOKS).chain,
            title=plan.title,
            effect=plan.effect,
            url=plan.url,
            facts=[*changed, ("Reason", self.reason), *consequences(effects)],
            exhibits=[*balance_exhibits(effects), *case_exhibits(effects)],
        )

    def run(self, *, by: Person) -> None:
        self._carry_out(self.checked_plan(), by=by)

    def checked_plan(self) -> Plan:
        lock_books()
        if not self.reason.strip():
            raise Refused("Give the reason for the correction.", field="reason")
        return self.plan()

    def trial(self) -> Effects:
        """What the correction would do."""
        operators = Person.objects.filter(staff_role=Person.StaffRole.OPERATOR, is_active=True)
        # Nothing is kept, so it does not matter which operator the rows name.
        operator = operators.earliest("id")
        with transaction.atomic():
            effects = self._carry_out(self.checked_plan(), by=operator)
            transaction.set_rollback(True)
        return effects

    def _carry_out(self, plan: Plan, *, by: Person) -> Effects:
        held, before = _balances(), outcomes()
        correction = Correction.objects.create(
            action=self.name,
            cause=self.cause,
            title=plan.title,
            reason=self.reason,
            subject=plan.subject,
            before=plan.before,
            after=plan.after,
            case=plan.case,
            firms=sorted(plan.firms),
        )
        audit.record(
            plan.case or BOOKS,
            "correction.made",
            by=by,
            correction=correction.id,
            title=plan.title,
            reason=self.reason,
            subject=plan.subject,
            before=plan.before,
            after=plan.after,
        )
        self.apply(correction, by=by)

        after, penalties = outcomes(), []
        for case, result in after.items():
            if result and result != before.get(case):
                changes = [each for each in changes_for(case, result) if not each.is_paid]
                book_changes(case, changes, by=by)
                penalties += changes
        mark_outdated(correction, before=before, after=after)
        notify(_notice(correction, firm) for firm in correction.firms)

        now = _balances()
        outdated = Case.objects.filter(realisations__outdated__correction=correction)
        return Effects(
            balances={
                holding: (held.get(holding, ZERO), now.get(holding, ZERO))
                for holding in held.keys() | now.keys()
                if held.get(holding, ZERO) != now.get(holding, ZERO)
            },
            before=before,
            after=after,
            penalties=penalties,
            outdated=list(outdated.order_by("opened_at")),
        )


def mark_outdated(correction: Correction, *, before: Outcomes, after: Outcomes) -> None:
    """Call for a new realisation of each case whose outcome or stored file no longer holds."""
    for case, result in after.items():
        if postings_differ(before.get(case), result) or disagreements(case):
            require_new_realisation(case, correction)


def require_new_realisation(case: Case, correction: Correction) -> None:
    # An annulment gives everything back at once, so nothing is left to realise.
    if last := realisations(case).filter(case__annulled_at=None).last():
        OutdatedRealisation.objects.get_or_create(realisation=last, correction=correction)


def consequences(effects: Effects) -> Iterator[tuple[str, str]]:
    for case in effects.outdated:
        yield "To realise again", str(case)
    for case, result in effects.after.items():
        if result is None and effects.before.get(case):
            yield "Warning", f"{case} will have no outcome until its figures are corrected."


def balance_exhibits(effects: Effects) -> Iterator[Exhibit]:
    if effects.balances:
        yield _comparison(
            "Balances. A negative one is owed to the fund",
            "Account",
            {holding.name: figures for holding, figures in effects.balances.items()},
        )


def case_exhibits(effects: Effects) -> Iterator[Exhibit]:
    for case in {**effects.before, **effects.after}:
        title = f"What each bears in the default of {case.defaulter}"
        yield from burden_exhibits(title, effects.before.get(case), effects.after.get(case))
    if effects.penalties:
        totals: dict[str, tuple[Decimal, Decimal]] = {}
        for each in effects.penalties:
            was, will_be = totals.get(each.firm_id, (ZERO, ZERO))
            booked = each.booked.amount if each.booked else ZERO
            totals[each.firm_id] = was + booked, will_be + each.amount
        yield _comparison("Penalties. One that was paid is refunded", "Member", totals)


def burden_exhibits(
    title: str,
    before: Decided | None,
    after: Decided | None,
    *,
    headings: tuple[str, str] = HEADINGS,
) -> Iterator[Exhibit]:
    """Everyone who bears more or less of a loss, if anyone does."""
    old, new = (burdens(each) if each else {} for each in (before, after))
    figures = {who: (old.get(who, ZERO), new.get(who, ZERO)) for who in old | new}
    if changed := {who: pair for who, pair in figures.items() if pair[0] != pair[1]}:
        yield _comparison(title, "Who", changed, headings=headings)


def _comparison(
    title: str,
    subject: str,
    rows: Mapping[str, tuple[Decimal, Decimal]],
    *,
    headings: tuple[str, str] = HEADINGS,
) -> Exhibit:
    """The largest change comes first."""
    currency = house.currency()
    ordered = sorted(rows.items(), key=lambda row: (-abs(row[1][1] - row[1][0]), row[0]))
    return Exhibit(
        title=title,
        columns=[subject, *(f"{each}, {currency}" for each in headings), "Change"],
        rows=[
            [name, format_amount(before), format_amount(after), more_or_less(after - before)]
            for name, (before, after) in ordered
        ],
        figures=[1, 2, 3],
    )


def _balances() -> dict[Leg, Decimal]:
    return ledger.holdings(Entry.objects.exclude(account__in=(Account.OUTSIDE, Account.LOSS)))


def _notice(correction: Correction, firm_id: str) -> Notice:
    """The notice to one firm. It leaves out the values, since they can be another firm's."""
    return Notice(
        firm_id=firm_id,
        about=(correction.case or BOOKS).chain,
        kind="fund.correction",
        subject="A correction in the default fund",
        body=f"Approved: {correction.title}. Reason: {correction.reason}",
        url=reverse("fund"),
    )

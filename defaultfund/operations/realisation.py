"""Taking a case's outcome from the fund (FCM Default Rules 3.2)."""

from collections.abc import Iterator
from typing import Self
from uuid import UUID

from django.urls import reverse

from auctions.models import Case
from auctions.queries.access import firms_in
from core import house, live
from core.refusals import Refused
from core.render.formatting import format_amount, money
from defaultfund import postings
from defaultfund.models import Account, Movement, Realisation
from defaultfund.operations.ledger import lock_books, post
from defaultfund.operations.penalties import book_foreseen
from defaultfund.queries import ledger, statements
from defaultfund.queries.case_file import case_file, decided, standing_outcome
from defaultfund.queries.penalties import unbooked
from defaultfund.queries.stored import Decided, last_realised, unposted
from defaultfund.queries.waterfall import Waterfall
from participants.models import Notice, Person
from participants.operations.notices import notify
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook import case as rules
from rulebook.case import ZERO
from rulebook.casefile import case_json, outcome_json


class Realise(Action, frozen=True, kw_only=True):
    name = "fund.realise"

    case_id: UUID
    file_digest: str

    @classmethod
    def of(cls, case: Case) -> Self:
        """The realisation of the case's file as it now stands."""
        return cls(case_id=case.id, file_digest=audit.digest(case_json(case_file(case))))

    def describe(self) -> Proposal:
        case, result = self._locked()
        waterfall, changes = Waterfall(result), unposted(case, result)
        paid = sum((each.amount for each in unbooked(case, result) if each.paid_on), ZERO)
        require_cover(case, changes, incoming={postings.DEDICATED: paid})
        return Proposal(
            chain=case.chain,
            title=case.marked(f"Realise the fund for the default of {case.defaulter}"),
            effect=(
                "Approving stores this outcome and sends the statements. No money moves in a drill."
                if case.is_drill
                else "Approving posts these amounts to the ledger, and sends the statements."
            ),
            url=reverse("fund_case", args=[case.id]),
            facts=[
                ("Realisation", f"Number {case.realisations.count() + 1} in this case"),
                ("Rules", f"{waterfall.edition.title} as of {case.edition}"),
                ("Accepted auctions", str(len(result.file.auctions))),
                ("Loss to cover", money(waterfall.loss)),
                ("Covered", money(waterfall.covered)),
                ("Uncovered", money(waterfall.uncovered)),
            ],
            exhibits=[
                Exhibit(
                    title="The waterfall",
                    columns=["Step", "Paragraph", house.currency()],
                    rows=[[s.title, s.citation, format_amount(s.total)] for s in waterfall.used],
                    figures=[2],
                ),
                _posting_exhibit(changes),
            ],
        )

    def run(self, *, by: Person) -> None:
        realise(*self._locked(), by=by)

    def _locked(self) -> tuple[Case, Decided]:
        lock_books()
        case = Case.objects.select_related("defaulter").get(id=self.case_id)
        file = case_file(case)
        require_indemnity_recorded(case, file)
        # Auctions are accepted under other locks, so `run` has to look again too.
        if audit.digest(case_json(file)) != self.file_digest:
            raise Refused("The case file has changed since it was proposed. Propose it again.")
        return case, decided(file)


def realise(case: Case, result: Decided, *, by: Person) -> None:
    """Store the outcome and post what is new in it. The caller holds the books and an approval."""
    last = last_realised(case)
    book_foreseen(case, unbooked(case, result), by=by)
    booked = None
    if not case.is_drill:
        changes = postings.difference(postings.of_outcome(result.outcome), ledger.posted(case))
        booked = post(Movement.REALISATION, changes, case=case, by=by)
    realisation = Realisation.objects.create(
        case=case,
        number=case.realisations.count() + 1,
        file=case_json(result.file),
        outcome=outcome_json(result.outcome),
        transaction=booked,
    )
    audit.record(
        case,
        "fund.realised",
        by=by,
        title=str(realisation),
        realisation=realisation.id,
        digest=audit.digest(realisation.file),
    )
    notify(_statement_notices(case, result, last), by_mail=not case.is_practice)
    live.hint(live.STAFF)


def realised_as_it_stands(case: Case) -> Decided:
    result = standing_outcome(case)
    if unposted(case, result):
        raise Refused("The outcome as it stands is not in the ledger. Realise the fund first.")
    return result


def require_indemnity_recorded(case: Case, file: rules.Case) -> None:
    """An indemnity shields the survivors before any of it is paid (FCM Default Rules 3.2.1 (3))."""
    if case.defaulter.indemnified and file.indemnity is None and not case.is_drill:
        raise Refused(
            f"The Clearing Agent of {case.defaulter} indemnifies it, so no survivor pays. Record "
            "the indemnity on the Waterfall page first, with 0 if nothing has been paid yet."
        )


def require_cover(case: Case, changes: postings.Postings, *, incoming: postings.Postings) -> None:
    """Say in words what the database would refuse anyway."""
    if case.is_drill:
        return
    held = postings.added_up([*ledger.held(case).items(), *incoming.items()])
    for pot, change in postings.by_pot(changes).items():
        if held.get(pot, ZERO) + change < 0:
            raise Refused(
                f"This would take {money(-change)} from the account “{_name(pot)}”, "
                f"which holds {money(held.get(pot, ZERO))}."
            )


def _posting_exhibit(changes: postings.Postings) -> Exhibit:
    rows = [
        [
            _name(pot),
            format_amount(-change) if change < 0 else "",
            format_amount(change) if change > 0 else "",
        ]
        for pot, change in postings.by_pot(changes).items()
    ]
    return Exhibit(
        title="Posted now",
        columns=["Account", f"Taken, {house.currency()}", f"Credited, {house.currency()}"],
        rows=sorted(rows),
        figures=[1, 2],
    )


def _name(pot: postings.Leg) -> str:
    label = Account(pot.account).label
    return f"{label} of {pot.contribution_id}" if pot.contribution_id else label


def _statement_notices(case: Case, result: Decided, last: Decided | None) -> Iterator[Notice]:
    """Every Member gets the first statement, and a later one if its totals have changed."""
    before, now = statements.totals(last) if last else {}, statements.totals(result)
    for member in firms_in(case).filter(id__in=now).values_list("id", flat=True):
        if (total := now[member]) != before.get(member):
            repaid = f", and repaid {money(total.repaid)}" if total.repaid else ""
            yield Notice(
                firm_id=member,
                about=case.chain,
                kind=statements.NOTICE,
                subject=case.marked(f"Default fund statement: the default of {case.defaulter}"),
                body=(
                    f"In this default your firm has been charged {money(total.charged)} in all"
                    f"{repaid}. The statement gives the reason for each line."
                ),
                url=reverse("statement", args=[case.id, member]),
            )

"""Taking a case's outcome from the fund (FCM Default Rules 3.2)."""

from collections.abc import Iterator
from typing import Self
from uuid import UUID

from django.urls import reverse

from auctions.models import Case
from auctions.operations.cases import require_not_annulled
from auctions.queries.access import firms_in
from core import house
from core.refusals import Refused
from core.render.formatting import format_amount, money
from defaultfund import postings
from defaultfund.models import Movement, Realisation
from defaultfund.operations import client_statements
from defaultfund.operations.authorities import notice_if_first_use
from defaultfund.operations.corrections import mark_outdated
from defaultfund.operations.ledger import lock_books, post
from defaultfund.operations.penalties import book_changes
from defaultfund.queries import ledger, statements
from defaultfund.queries.case_file import case_file, decided, standing_outcome
from defaultfund.queries.client_statements import unissued
from defaultfund.queries.corrections import outcomes
from defaultfund.queries.penalties import changes_for
from defaultfund.queries.stored import Decided, last_realised, pending_corrections, unposted
from defaultfund.queries.waterfall import Waterfall
from participants.models import Notice, Person
from participants.operations.notices import notify
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook import case as rules
from rulebook.case import ZERO
from rulebook.casefile import case_json, outcome_json
from rulebook.parameters import DEFAULT_RULES


class Realise(Action, frozen=True, kw_only=True):
    name = "fund.realise"

    case_id: UUID
    file_digest: str

    @classmethod
    def of(cls, case: Case) -> Self:
        """The realisation of the case's file as it now stands."""
        return cls(case_id=case.id, file_digest=_digest(case_file(case)))

    def describe(self) -> Proposal:
        case, result = self._locked()
        waterfall, changes = Waterfall(result), unposted(case, result)
        penalties = changes_for(case, result)
        dedicated = sum((each.dedicated_change for each in penalties), ZERO)
        require_cover(case, changes, incoming={postings.DEDICATED: dedicated})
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
                *(
                    [("Returned to clients", money(waterfall.returned))]
                    if waterfall.accounts
                    else []
                ),
                *(
                    (f"Penalty refunded to {p.firm_id}", money(p.refund))
                    for p in penalties
                    if p.refund
                ),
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
        require_not_annulled(case)
        client_statements.require_porting_settled(case)
        file = case_file(case)
        require_indemnity_recorded(case, file)
        # Auctions are accepted under other locks, so `run` has to look again too.
        if _digest(file) != self.file_digest:
            raise Refused("The case file has changed since it was proposed. Propose it again.")
        return case, decided(file)


def realise(case: Case, result: Decided, *, by: Person) -> None:
    """Store the outcome and post what is new in it. The caller holds the books and an approval."""
    last = last_realised(case)
    correction = next(iter(pending_corrections(case)), None)
    before = outcomes() if correction else {}
    book_changes(case, changes_for(case, result), by=by)
    booked = None
    if not case.is_drill:
        changes = unposted(case, result)
        booked = post(Movement.REALISATION, changes, case=case, correction=correction, by=by)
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
    if correction:
        # Later defaults started from what this one left, so they may have to follow.
        others = outcomes()
        others.pop(case, None)
        before.pop(case, None)
        mark_outdated(correction, before=before, after=others)
    client_statements.issue(realisation, result.file, by=by)
    notice_if_first_use(realisation, result, last)
    notify(_statement_notices(case, result, last), by_mail=not case.is_practice)


def realised_as_it_stands(case: Case) -> Decided:
    result = standing_outcome(case)
    if unposted(case, result) or pending_corrections(case) or unissued(case, result.file):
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
    """Refuse an overdraft before the database does. After a correction one is allowed."""
    if case.is_drill or pending_corrections(case):
        return
    held = postings.added_up([*ledger.held(case).items(), *incoming.items()])
    for holding, change in postings.by_holding(changes).items():
        if change < 0 and held.get(holding, ZERO) + change < 0:
            raise Refused(
                f"This would take {money(-change)} from the account “{holding.name}”, "
                f"which holds {money(held.get(holding, ZERO))}."
            )


def _posting_exhibit(changes: postings.Postings) -> Exhibit:
    rows = [
        [
            holding.name,
            format_amount(-change) if change < 0 else "",
            format_amount(change) if change > 0 else "",
        ]
        for holding, change in postings.by_holding(changes).items()
    ]
    return Exhibit(
        title="Posted now",
        columns=["Account", f"Taken, {house.currency()}", f"Credited, {house.currency()}"],
        rows=sorted(rows),
        figures=[1, 2],
    )


def _digest(file: rules.Case) -> str:
    """A digest of the case file. Default rules are left out, so older proposals stay valid."""
    written = case_json(file)
    if file.rules == DEFAULT_RULES:
        del written["rules"]
    return audit.digest(written)


def _statement_notices(case: Case, result: Decided, last: Decided | None) -> Iterator[Notice]:
    """Every Member gets the first statement, and a later one if any of its lines has changed."""
    earlier, now = statements.totals(last) if last else {}, statements.totals(result)
    changed = statements.changed_lines(last, result) if last else {}
    for member in firms_in(case).filter(id__in=now).values_list("id", flat=True):
        if member in earlier and member not in changed:
            continue
        total = now[member]
        body = f"In this default your firm has been charged {money(total.charged)} in all"
        if total.repaid:
            body += f", and repaid {money(total.repaid)}"
        if member in earlier and (difference := total.net - earlier[member].net):
            direction = "more" if difference > 0 else "less"
            body += f". It bears {money(abs(difference))} {direction} than in its last statement"
        yield Notice(
            firm_id=member,
            about=case.chain,
            kind=statements.NOTICE,
            subject=case.marked(f"Default fund statement: the default of {case.defaulter}"),
            body=f"{body}. The statement gives the reason for each line.",
            url=reverse("statement", args=[case.id, member]),
        )

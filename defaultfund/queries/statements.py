"""A Member's statement: its own part of a realisation, and nothing of anyone else's."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404

from auctions.models import Auction, Case
from auctions.queries.access import barred
from defaultfund.models import Correction, Realisation
from defaultfund.queries.stored import Decided, realisations, realised
from defaultfund.queries.waterfall import Change, payers
from participants.models import Firm, Notice, Person
from participants.queries.access import in_groups_of
from rulebook import case as rules
from rulebook.editions import TITLES
from rulebook.explanation import Explanation, Line, explain
from rulebook.slices import paid_penalties
from rulebook.tables import Table, rules_table, statement_tables

NOTICE = "fund.statement"


@dataclass(frozen=True, kw_only=True)
class Statement:
    case: Case
    firm: Firm
    realisation: Realisation
    file: rules.Case
    explanation: Explanation
    changes: list[Change]  # since the realisation before
    causes: list[str]

    @property
    def charged(self) -> Decimal:
        return _total(self.explanation.charges)

    @property
    def repaid(self) -> Decimal:
        return _total(self.explanation.repayments)

    @property
    def net(self) -> Decimal:
        return self.charged - self.repaid

    @property
    def agency_note(self) -> str:
        """Why lines name a contribution that is not the firm's own, if any does."""
        named = {
            each.contribution for each in (*self.explanation.charges, *self.explanation.repayments)
        }
        provided = [
            each.id for each in self.file.contributions if each.isa_direct and each.id in named
        ]
        if not provided:
            return ""
        return (
            "As a Clearing Agent, your firm provides the contributions of its ISA Direct members. "
            f"So these are on its statement too: {', '.join(provided)}."
        )

    @property
    def group_names(self) -> dict[str, str]:
        return {g.id: f"{g.name} ({g.id})" if g.name else g.id for g in self.file.groups}

    @property
    def title(self) -> str:
        return self.case.marked(f"Default fund statement for {self.firm}")

    @property
    def conduct(self) -> list[Table]:
        """The Member's duties, bids and fractions, and the rules that the lines rest on."""
        own = replace(self.explanation, charges=(), repayments=())
        *tables, _totals = statement_tables(self.file, own)
        return [table for table in (*tables, rules_table(self.file.rules)) if table.rows]


@dataclass
class Total:
    charged: Decimal = rules.ZERO
    repaid: Decimal = rules.ZERO

    @property
    def net(self) -> Decimal:
        return self.charged - self.repaid


def cases_with_statements(viewer: Person) -> QuerySet[Case]:
    """For a firm, the cases in which it was sent a statement."""
    found = Case.objects.select_related("defaulter").filter(
        Exists(Realisation.objects.filter(case=OuterRef("pk")))
    )
    if viewer.is_staff:
        return found.filter(is_practice=False)
    sent = Notice.objects.filter(firm=viewer.firm_id, kind=NOTICE).values_list("about", flat=True)
    return found.filter(id__in={chain.removeprefix("case:") for chain in sent})


def statement(viewer: Person, case_id: UUID, member_id: str, *, number: int | None) -> Statement:
    """As of the realisation with this number, or of the last."""
    case = get_object_or_404(cases_with_statements(viewer), id=case_id)
    found = realisations(case)
    realisation = (found if number is None else found.filter(number=number)).last()
    if realisation is None or not (viewer.is_staff or viewer.firm_id == member_id):
        raise Http404
    file, outcome = realised(realisation.id)
    firm = Firm.with_simulated.filter(id=member_id).first()
    if firm is None or member_id not in file.members:
        raise Http404
    explanation = explain(file, outcome, member_id)
    if not viewer.is_staff:
        explanation = _within_role(viewer, case, explanation)
    changes, causes = [], []
    if previous := found.filter(number=realisation.number - 1).first():
        changes = changed_lines(realised(previous.id), Decided(file, outcome)).get(member_id, [])
        causes = _causes(previous, realisation, member_id) if changes else []
    return Statement(
        case=case,
        firm=firm,
        realisation=realisation,
        file=file,
        explanation=explanation,
        changes=changes,
        causes=causes,
    )


def changed_lines(before: Decided, after: Decided) -> dict[str, list[Change]]:
    """By Member, each charge or repayment that differs between two realisations."""
    old, new = _lines(before), _lines(after)
    found = defaultdict(list)
    for key in {**new, **old}:
        member, label = key
        if old.get(key) != new.get(key):
            found[member].append(Change(label, old.get(key, rules.ZERO), new.get(key, rules.ZERO)))
    return found


def _lines(decided: Decided) -> dict[tuple[str, str], Decimal]:
    """The amount of each line, by Member and label."""
    member_of = {each.id: each.member for each in decided.file.contributions}
    rows = [
        (each.payer, f"Charged for {each.group}: {TITLES[each.step]}", each.amount)
        for each in decided.outcome.entries
    ]
    rows += [
        (each.payer, f"Repaid: {TITLES[each.step]}", each.amount)
        for each in decided.outcome.repayments
    ]
    return {
        (member_of[payer], f"{label} ({payer})"): amount
        for payer, label, amount in rows
        if payer in member_of
    }


def _causes(previous: Realisation, realisation: Realisation, member_id: str) -> list[str]:
    """Why a Member's lines changed. Only the correction of its own record is told in full."""
    causes = [
        f"{each.title}. Reason: {each.reason}" if member_id in each.firms else each.cause
        for each in Correction.objects.filter(outdated__realisation=previous).reverse()
    ]
    old, new = realised(previous.id), realised(realisation.id)
    if old.outcome.losses != new.outcome.losses:
        causes.append("The loss to cover has changed.")
    if paid_penalties(old.file, old.outcome.conduct) != paid_penalties(
        new.file, new.outcome.conduct
    ):
        causes.append("The penalties in the Dedicated Amount have changed.")
    if _delivered(new.file) > _delivered(old.file):
        causes.append("Further contributions have been delivered.")
    if new.file.recovered > old.file.recovered:
        causes.append("Money has been recovered from the defaulter.")
    return list(dict.fromkeys(causes)) or ["The figures of the default have changed."]


def _delivered(file: rules.Case) -> Decimal:
    return sum((sum_ for each in file.contributions for sum_ in each.further.values()), rules.ZERO)


def totals(decided: Decided) -> dict[str, Total]:
    """What each Member has been charged and repaid, for all that it provides."""
    found = {member: Total() for member in sorted(decided.file.members)}
    for payer in payers(decided):
        if payer.member:
            found[payer.member].charged += payer.charged
            found[payer.member].repaid += payer.repaid
    return found


def _within_role(viewer: Person, case: Case, explanation: Explanation) -> Explanation:
    """A person sees the firm's bids here only where the auction's own page would show them."""
    in_role = Auction.objects.filter(in_groups_of(viewer), case=case).exclude(id__in=barred(viewer))
    open_to = set(map(str, in_role.values_list("id", flat=True)))
    hidden = {duty.group for duty in explanation.duties if duty.auction not in open_to}
    return replace(
        explanation,
        duties=tuple(duty for duty in explanation.duties if duty.auction in open_to),
        standings=tuple(own for own in explanation.standings if own.standing.group not in hidden),
    )


def _total(lines: Iterable[Line]) -> Decimal:
    return sum((line.amount for line in lines), rules.ZERO)

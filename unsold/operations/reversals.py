"""Reversing what was recorded in error outside an auction: an independent trade, or a measure."""

from uuid import UUID

from auctions.models import Auction, Case, IndependentTrade
from auctions.operations.cases import lock_case
from core import live
from core.refusals import Refused
from core.render.formatting import day, money, today
from defaultfund.models import Correction
from defaultfund.operations.case_corrections import require_reopened
from defaultfund.operations.corrections import Correct, Plan
from defaultfund.operations.ssitg import note_tool_in_use
from defaultfund.queries.stored import fund_of
from participants.models import Person
from records import audit
from unsold.models import Measure, Reversal
from unsold.operations.drafts import lock_measures, record
from unsold.operations.taking import auctions_covered_by, take_over
from unsold.queries.leftovers import in_force


class ReverseTrade(Correct, frozen=True, kw_only=True):
    name = "trade.reverse"
    cause = "An independent trade that was recorded in error was reversed."

    trade_id: UUID

    def plan(self) -> Plan:
        trade = IndependentTrade.objects.get(id=self.trade_id)
        case = lock_case(trade.case)
        _require_correctable(case)
        if not case.trades.standing().filter(id=trade.id).exists():
            raise Refused("This trade has been reversed already, or is itself a reversal.")
        if Measure.objects.filter(trade=trade).exists():
            raise Refused("This is the cash of a measure. Reverse the measure, on its own page.")
        return Plan(
            title=case.marked(f"Reverse the independent trade “{trade}”"),
            effect="Approving takes it out of the loss. If only a figure was wrong, then record "
            "the trade again.",
            url=case.get_absolute_url(),
            subject=f"trade:{trade.id}",
            before={"Trade": f"{_cash(trade)} on {day(trade.traded_on)} ({trade.counterparty})"},
            after={"Trade": "Reversed"},
            case=case,
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        _book_opposite(IndependentTrade.objects.get(id=self.trade_id), self.reason, by=by)


class ReverseMeasure(Correct, frozen=True, kw_only=True):
    """Its notices are withdrawn, and what it covered is unsold again (Reading 90)."""

    name = "measure.reverse"
    cause = "A measure for unsold positions that was taken in error was reversed."

    measure_id: UUID

    def plan(self) -> Plan:
        lock_measures()
        measure = Measure.objects.get(id=self.measure_id)
        case = lock_case(measure.case)
        if not case.annulled_at:
            _require_correctable(case)
        others = in_force(case).filter(case=case)
        if measure not in others:
            raise Refused("Only a measure that is in force can be reversed.")
        others = others.exclude(id=measure.id)
        concerned = [each for each in (measure.auction_id, measure.further_id) if each]
        if later := others.filter(auction__in=concerned, approved_at__gt=measure.approved_at):
            raise Refused(f"“{later.last()}” builds on this measure. Reverse that one first.")
        if fund_of(case).ssitg_after and not (others or case.annulled_at):
            raise Refused("The SSITG was moved because this tool is in use. Move it back first.")
        cash = {"Cash in the loss": _cash(measure.trade)} if measure.trade else {}
        return Plan(
            # Its addressees read this, and not all of them may know the auction's name.
            title=case.marked(f"Withdraw the {measure.description.notice} for {measure.group}"),
            effect="Approving tells each addressee why, and makes whatever was paid due back. "
            "Undo in the clearing system what was booked there.",
            url=measure.get_absolute_url(),
            subject=f"measure:{measure.id}",
            before={measure.title: "In force", **cash},
            after={measure.title: "Reversed"},
            case=case,
            firms=list(measure.addressees.values_list("firm", flat=True)),
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        measure = Measure.objects.get(id=self.measure_id)
        Reversal.objects.create(measure=measure, correction=correction)
        if measure.trade:
            _book_opposite(measure.trade, self.reason, by=by)
        record(measure, "measure.reversed", by=by, reason=self.reason)

        freed = list(auctions_covered_by(measure).values_list("id", flat=True))
        Auction.objects.filter(id__in=freed).update(taken_over_by="")
        remaining = in_force(measure.case)
        for other in remaining.filter(group=measure.group):
            take_over(other, among=freed)
        latest = remaining.filter(case=measure.case).last()
        note_tool_in_use(measure.case, tool=latest.title if latest else "")
        live.hint(live.STAFF)


def _require_correctable(case: Case) -> None:
    if case.annulled_at or (case.is_drill and case.closed_on):
        raise Refused("This case is over, and its trades count for nothing.")
    require_reopened(case)


def _cash(trade: IndependentTrade) -> str:
    return f"{'Paid' if trade.proceeds < 0 else 'Received'} {money(abs(trade.proceeds))}"


def _book_opposite(trade: IndependentTrade, reason: str, *, by: Person) -> None:
    opposite = IndependentTrade.objects.create(
        case=trade.case,
        group=trade.group,
        description=f"Reversal of “{trade}”",
        counterparty=trade.counterparty,
        proceeds=-trade.proceeds,
        traded_on=today(),
        reverses=trade,
    )
    facts = {"trade": opposite.id, "reverses": trade.id, "proceeds": opposite.proceeds}
    audit.record(trade.case, "trade.reversed", by=by, title=str(trade), reason=reason, **facts)

"""What the approver of a realisation, a demand or a corrected payment should know."""

from auctions.models import Auction, Case
from core import house
from core.refusals import Refused
from core.render.formatting import moment
from defaultfund.operations.assessments import Assess
from defaultfund.operations.corrections import burden_exhibits, case_exhibits, consequences
from defaultfund.operations.ledger_corrections import CorrectPayment
from defaultfund.operations.realisation import Realise
from defaultfund.queries.agents import awaiting_transfer
from defaultfund.queries.case_file import standing_outcome
from defaultfund.queries.input_changes import input_changes
from defaultfund.queries.stored import cases_to_realise_again, pending_corrections, realisations
from porting.wording import counted
from records.briefings import Briefing, briefs_on
from records.proposals import Exhibit


@briefs_on(Realise)
def on_realising_early(action: Realise) -> Briefing:
    undecided = Auction.objects.filter(case=action.case_id, state__in=Auction.UNDECIDED)
    if not (count := undecided.count()):
        return Briefing()
    warning = (
        f"This leaves out {counted(count, 'auction')} not yet accepted. "
        "Realising again later posts only the difference."
    )
    return Briefing(warnings=[warning])


@briefs_on(Realise, Assess)
def on_using_the_fund(action: Realise | Assess) -> Briefing:
    case = Case.objects.filter(id=action.case_id, is_drill=False).first()
    if case is None:
        return Briefing()
    try:
        result = standing_outcome(case)
    except Refused as refusal:
        return Briefing(warnings=[refusal.message])
    found = input_changes(case, result.file)
    event = "last realised" if realisations(case).exists() else "opened"
    changes = Exhibit(
        title=f"Changes since the case was {event}, {moment(found.since)}, in {house.currency()}",
        columns=["What", "Before", "Now", "Who", "Effect on what each bears"],
        rows=[[c.what, c.before, c.after, c.who, c.effect] for c in found.changes],
    )
    totals = []
    if found.earlier:
        title = "What each bears, before and after all those changes"
        totals = list(burden_exhibits(title, found.earlier, result, headings=("Before", "Now")))
    warnings = [
        f"{each.holder_id} has a new Clearing Agent, but {each.member_id} still provides its "
        "contribution. If the change came before the default, transfer it first."
        for each in awaiting_transfer()
    ]
    warnings += [
        f"“{earlier}” is still to be realised again, and this default starts from what it leaves."
        for earlier in cases_to_realise_again().filter(opened_at__lt=case.opened_at)
    ]
    return Briefing(
        warnings=warnings,
        facts=[("Correction", f"{each}: {each.reason}") for each in pending_corrections(case)],
        exhibits=[changes, *totals],
    )


@briefs_on(CorrectPayment)
def on_correcting_a_payment(action: CorrectPayment) -> Briefing:
    try:
        effects = action.trial()
    except Refused as refusal:
        return Briefing(warnings=[refusal.message])
    return Briefing(facts=list(consequences(effects)), exhibits=list(case_exhibits(effects)))

from collections.abc import Iterator
from typing import Any

import msgspec

from participants.models import Notice
from records import audit
from records.models import Approval
from records.verification import audited
from unsold.models import Measure, Reversal, Share, Sheet, Working
from unsold.operations.taking import NOTICE_KIND
from unsold.queries.plans import plan_of


def check_measures() -> Iterator[str | None]:
    recorded = audited("measure.taken", by="measure")
    approvals = Approval.objects.filter(action=Measure.ACTION, state=Approval.State.APPROVED)
    approved = {each.arguments["measure_id"]: each.shown["digest"] for each in approvals}
    for measure in Measure.objects.filter(state=Measure.State.APPROVED):
        key = str(measure.id)
        try:
            fault = _fault(measure, recorded.pop(key, {}), approved.get(key))
        except (Working.DoesNotExist, msgspec.ValidationError):
            fault = "its working is missing or cannot be read"
        yield fault and f"Measure {key}: {fault}."
    for key in recorded:
        yield f"Measure {key}: the audit trail has it as approved, but the records do not."


def _fault(measure: Measure, row: dict[str, Any], approved: str | None) -> str | None:
    plan = plan_of(measure)
    if not plan.digest == row.get("digest") == approved:
        return "its figures or addressees are not those that were approved"
    if audit.digest(measure.sealed) != audit.digest({key: row.get(key) for key in measure.sealed}):
        return "its terms differ from its audit row"
    if {s.content for s in plan.shares} != {s.content for s in Share.all_of(measure, plan.basis)}:
        return "its shares are not what the rules give"
    trade = measure.trade
    entered = trade and (trade.case_id, trade.group_id, trade.proceeds)
    if entered != ((measure.case_id, measure.group_id, plan.proceeds) if plan.shares else None):
        return "the cash in the case's loss is not the sum of its shares"
    if trade and measure.is_reversed != hasattr(trade, "reversal"):
        return "only one of it and its cash in the case's loss is reversed"
    given = Notice.objects.filter(about=measure.chain, kind=NOTICE_KIND).values_list("firm", "url")
    real = measure.addressees.filter(firm__is_simulated=False)
    if {(each.firm_id, each.get_absolute_url()) for each in real} - set(given):
        return "an addressee has no notice"
    return None


def check_reversals() -> Iterator[str | None]:
    recorded = audited("measure.reversed", by="measure")
    for key in map(str, Reversal.objects.values_list("measure", flat=True)):
        yield None if recorded.pop(key, None) else f"Measure {key}: its reversal has no audit row."
    for key in recorded:
        yield f"Measure {key}: the audit trail has it as reversed, but the records do not."


def check_files() -> Iterator[str | None]:
    recorded = audited("measure.file_uploaded", by="sheet")
    for sheet in Sheet.objects.iterator(chunk_size=1):
        row = recorded.pop(str(sheet.id), {})
        agrees = row.get("digest") == sheet.digest == audit.digest(sheet.rows)
        yield None if agrees else f"Measure {sheet.measure_id}: a file differs from its audit row."
    for row in recorded.values():
        yield f"Measure {row.get('measure')}: a file is missing."


CHECKS = {
    "measures": check_measures,
    "reversed measures": check_reversals,
    "measures' files": check_files,
}

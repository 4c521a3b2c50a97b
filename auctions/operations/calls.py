from django.db import transaction

from auctions.models import Case
from auctions.queries.access import firms_in
from auctions.queries.calls import NOTED, Outcome
from core import live
from core.refusals import Refused
from participants.models import Person
from records import audit

LONGEST_NOTE = 500


@transaction.atomic
def note_call(*, case: Case, firm_id: str, outcome: Outcome, note: str, by: Person) -> None:
    if not firms_in(case).filter(id=firm_id, is_simulated=False).exists():
        raise Refused("No firm in this case has that id.", field="firm")
    data = {"firm": firm_id, "outcome": outcome.value, "reason": note}
    title = f"{firm_id}, {outcome.label.lower()}"
    audit.record_all(case, [audit.Event(NOTED, by.username, data | {"title": title})])
    # Calls come in the last minutes of bidding, and must not have staff's pages redo the waterfall.
    live.hint_activity(live.STAFF)

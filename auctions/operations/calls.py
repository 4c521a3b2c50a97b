from django.db import transaction

from auctions.models import Case
from auctions.queries.calls import NOTED, Outcome
from core import live
from participants.models import Firm, Person
from records import audit


@transaction.atomic
def note_call(*, case: Case, firm: Firm, outcome: Outcome, note: str, by: Person) -> None:
    data = {"firm": firm.id, "outcome": outcome.value, "reason": note}
    title = f"{firm.id}, {outcome.label.lower()}"
    audit.record_all(case, [audit.Event(NOTED, by.username, data | {"title": title})])
    # Calls come in the last minutes of bidding, and must not have staff's pages redo the waterfall.
    live.hint_activity(live.STAFF)

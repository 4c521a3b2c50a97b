"""A firm's standing. `auctions` calls these, since a change of standing also reaches bids."""

from datetime import date

from participants.models import Firm, Person
from records import audit


def mark_defaulted(firm: Firm, *, on: date, by: Person) -> None:
    firm.defaulted_on = on
    firm.save(update_fields=["defaulted_on"])
    audit.record(firm, "firm.defaulted", by=by, on=on)

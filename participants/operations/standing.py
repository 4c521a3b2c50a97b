"""A firm's standing. `auctions` calls these, since a change of standing also reaches bids."""

from datetime import date

from django.db import transaction

from core import live
from participants.models import Firm, Person
from participants.operations.endings import end_on_default, restore_after_default
from records import audit


@transaction.atomic
def mark_defaulted(firm: Firm, *, on: date, by: Person) -> None:
    firm.defaulted_on = on
    firm.save(update_fields=["defaulted_on"])
    end_on_default(firm, by=by)
    _record(firm, "firm.defaulted", by=by, on=on)


@transaction.atomic
def mark_redated(firm: Firm, *, on: date, by: Person) -> None:
    before, firm.defaulted_on = firm.defaulted_on, on
    firm.save(update_fields=["defaulted_on"])
    changes = {"before": {"defaulted_on": before}, "after": {"defaulted_on": on}}
    _record(firm, "firm.default_redated", by=by, **changes)


@transaction.atomic
def mark_not_defaulted(firm: Firm, *, reason: str, by: Person) -> None:
    before, firm.defaulted_on = firm.defaulted_on, None
    firm.save(update_fields=["defaulted_on"])
    restore_after_default(firm, by=by)
    changes = {"before": {"defaulted_on": before}, "after": {"defaulted_on": None}}
    _record(firm, "firm.default_annulled", by=by, reason=reason, **changes)


@transaction.atomic
def mark_suspended(firm: Firm, *, on: date, reason: str, by: Person) -> None:
    firm.suspended_on = on
    firm.save(update_fields=["suspended_on"])
    _record(firm, "firm.suspended", by=by, on=on, reason=reason)


@transaction.atomic
def mark_reinstated(firm: Firm, *, by: Person) -> None:
    firm.suspended_on = None
    firm.save(update_fields=["suspended_on"])
    _record(firm, "firm.reinstated", by=by)


def _record(firm: Firm, action: str, *, by: Person, **data: object) -> None:
    audit.record(firm, action, by=by, **data)
    live.hint(live.STAFF, *live.firm_topics([firm.id]))

"""The one way into the ledger."""

from datetime import date
from uuid import UUID

from django.db import connection

from auctions.models import Case
from core import live
from core.refusals import Refused
from core.render import formatting
from defaultfund import postings
from defaultfund.models import Contribution, Entry, Movement, Transaction
from defaultfund.models.ledger import LOCK_BOOKS
from participants.models import Person
from records import audit

BOOKS = audit.Chain("fund")


def lock_books() -> None:
    """Whoever decides from a balance holds this until the commit, so no cent is spent twice."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {LOCK_BOOKS}")


def real_case(case_id: UUID) -> Case:
    """Lock the books for a case that may move money."""
    lock_books()
    case = Case.objects.select_related("defaulter").get(id=case_id)
    if case.is_drill:
        raise Refused("This is a drill, in which no money moves.")
    return case


def require_unused(reference: str) -> None:
    if reference and (earlier := Transaction.objects.filter(reference=reference).first()):
        raise Refused(
            f"This reference is in the ledger already: {earlier.get_movement_display().lower()}, "
            f"{formatting.day(earlier.value_on)}. Nothing was booked twice.",
            field="reference",
        )


def value_day(day: date | None) -> date:
    if day and day > formatting.today():
        raise Refused(
            "Money is booked once it has arrived. Give today or before.", field="value_on"
        )
    return day or formatting.today()


def post(
    movement: Movement,
    legs: postings.Postings,
    *,
    case: Case | None = None,
    value_on: date | None = None,
    reference: str = "",
    by: Person,
) -> Transaction | None:
    """Book one transaction, or nothing if every amount is 0."""
    legs = postings.added_up(legs.items())
    if not legs:
        return None
    lock_books()
    require_unused(reference)
    booked = Transaction.objects.create(
        movement=movement, case=case, value_on=value_day(value_on), reference=reference
    )
    Entry.objects.bulk_create(
        Entry(transaction=booked, amount=amount, **leg._asdict()) for leg, amount in legs.items()
    )
    audit.record(
        case or BOOKS,
        "ledger.posted",
        by=by,
        title=movement.label,
        transaction=booked.id,
        digest=postings.digest(booked.heading, legs),
    )
    owners = Contribution.objects.filter(id__in={leg.contribution_id for leg in legs} - {None})
    live.hint(live.STAFF, *live.firm_topics(owners.values_list("member", flat=True)))
    return booked

"""Posting to the ledger. Nothing else writes to it."""

from datetime import date
from uuid import UUID

from django.db import connection

from auctions.models import Case
from auctions.operations.cases import require_not_annulled
from core import live
from core.refusals import Refused
from core.render import formatting
from defaultfund import postings
from defaultfund.models import Contribution, Correction, Entry, Movement, Transaction
from defaultfund.models.ledger import LOCK_BOOKS
from defaultfund.queries import ledger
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
    require_not_annulled(case)
    return case


def require_unused(reference: str) -> None:
    """A reference is free again once its transaction has been reversed in full."""
    earlier = _last_with(reference)
    if earlier and ledger.as_corrected(earlier.corrects or earlier):
        raise Refused(
            f"This reference is in the ledger already: {earlier.get_movement_display().lower()}, "
            f"{formatting.day(earlier.value_on)}. Nothing was booked twice.",
            field="reference",
        )


def _last_with(reference: str) -> Transaction | None:
    if not reference:
        return None
    return Transaction.objects.filter(reference=reference).order_by("reference_use").last()


def value_day(day: date | None) -> date:
    if day and day > formatting.today():
        raise Refused(
            f"{formatting.day(day)} is still to come. Money is booked once it has arrived.",
            field="value_on",
        )
    return day or formatting.today()


def post(
    movement: Movement,
    legs: postings.Postings,
    *,
    case: Case | None = None,
    value_on: date | None = None,
    reference: str = "",
    corrects: Transaction | None = None,
    correction: Correction | None = None,
    by: Person,
) -> Transaction | None:
    """Book one transaction, or nothing if every amount is 0."""
    legs = postings.added_up(legs.items())
    if not legs:
        return None
    lock_books()
    require_unused(reference)
    earlier = _last_with(reference)
    if earlier and earlier.movement == movement == Movement.PAYMENT:
        # The same money, booked again. Defaults count it from when it was first booked.
        corrects = earlier.corrects or earlier
    booked = Transaction.objects.create(
        movement=movement,
        case=case,
        value_on=value_day(value_on),
        reference=reference,
        reference_use=earlier.reference_use + 1 if earlier else 0,
        corrects=corrects,
        correction=correction,
        further_dedicated_limit=ledger.further_dedicated_limit(case),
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

"""Moving the second skin in the game within the order of priority."""

from django.db import transaction

from auctions.models import Case
from defaultfund.models import CaseFund
from defaultfund.operations.ledger import lock_books
from doors import live
from doors.refusals import Refused
from participants.models import Person
from records import audit
from rulebook.editions import TITLES, Step, ssitg_places


@transaction.atomic
def move_ssitg(*, case: Case, after: Step | None, by: Person) -> None:
    """Have the case file carry the move; None puts the SSITG back (FCM Default Rules 3.1.3 (2)).

    The caller has the approval, and has seen that a recovery indicator and a tool allow it.
    """
    lock_books()
    if after is not None and after not in ssitg_places(case.edition):
        raise Refused(
            f"In the edition of {case.edition} the SSITG cannot follow “{TITLES[after]}”.",
            field="after",
        )
    CaseFund.objects.update_or_create(case=case, defaults={"ssitg_after": after or ""})
    place = f"After “{TITLES[after]}”" if after else "Back in its own place"
    audit.record(case, "fund.ssitg_moved", by=by, title=place, after=after)
    live.hint(live.STAFF)

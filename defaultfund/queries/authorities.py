from django.db.models import QuerySet

from auctions.queries.access import cases
from defaultfund.models import AuthorityNotice
from participants.models import Person


def notices(viewer: Person) -> QuerySet[AuthorityNotice]:
    found = AuthorityNotice.objects.filter(case__in=cases(viewer))
    return found.select_related("case__defaulter").prefetch_related("dispatches")


def unsent(viewer: Person) -> list[AuthorityNotice]:
    """The notices that are still to be sent, without those of finished drills."""
    found = notices(viewer).exclude(case__is_drill=True, case__closed_on__isnull=False)
    return [notice for notice in found if notice.unsent_to]

from django.db.models import QuerySet

from participants.models import Firm, Person


def firms(viewer: Person) -> QuerySet[Firm]:
    found = Firm.objects.select_related("clearing_agent").prefetch_related("licences__group")
    return found if viewer.is_staff else found.filter(id=viewer.firm_id)

from datetime import timedelta

from django.db.models import Exists, OuterRef, Prefetch, Q, QuerySet
from django.utils import timezone

from participants.models import Notice, NoticeRead, Person
from participants.queries.access import in_groups_of
from records import outbox
from records.models import Mail

REFUSALS_SHOWN_FOR = timedelta(days=7)


def inbox(viewer: Person) -> QuerySet[Notice]:
    """The notices to the viewer's firm, each with `is_read`: whether this viewer has opened it."""
    visible = (Q(group=None) & Exists(viewer.roles.all())) | in_groups_of(viewer)
    reads = NoticeRead.objects.filter(notice=OuterRef("pk"), person=viewer)
    return Notice.objects.filter(visible, firm=viewer.firm_id).annotate(is_read=Exists(reads))


def unread(viewer: Person) -> QuerySet[Notice]:
    return inbox(viewer).exclude(reads__person=viewer)


def notices(viewer: Person, *, about: str = "") -> QuerySet[Notice]:
    """Staff see every firm's notices. Each comes with its read receipts."""
    found = Notice.objects.all() if viewer.is_staff else inbox(viewer)
    reads = NoticeRead.objects.select_related("person").order_by("at")
    found = found.select_related("firm").prefetch_related(Prefetch("reads", reads))
    return found.filter(about=about) if about else found


def delayed_mail() -> QuerySet[Mail]:
    """What the mail server has not taken yet, the oldest first. Only staff are shown it."""
    return outbox.unsent().filter(attempts__gt=0).defer("body").order_by("queued_at")


def refused_mail() -> QuerySet[Mail]:
    """What the mail server has lately refused for good, the newest first. For staff alone."""
    since = timezone.now() - REFUSALS_SHOWN_FOR
    return Mail.objects.filter(refused_at__gt=since).order_by("-refused_at")

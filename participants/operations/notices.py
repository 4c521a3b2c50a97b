from collections import defaultdict
from collections.abc import Iterable
from uuid import UUID

from django.conf import settings

from doors import live
from participants.models import Notice, NoticeRead, Person, Role
from participants.queries.notices import unread
from records import outbox
from records.models import Mail


def notify(notices: Iterable[Notice]) -> None:
    """Put notices in their firms' private areas, and mail each reader that one is waiting."""
    stored = Notice.objects.bulk_create(notices)
    firm_ids = {notice.firm_id for notice in stored}
    readers = defaultdict(list)
    roles = Role.objects.filter(person__firm__in=firm_ids, person__is_active=True)
    for firm_id, group_id, email in roles.values_list("person__firm", "group", "person__email"):
        readers[firm_id].append((group_id, email))
    outbox.queue(
        Mail(
            to=email,
            subject=notice.subject,
            body=f"A notice is waiting for your firm:\n\n{settings.PUBLIC_URL}{notice.url}\n",
        )
        for notice in stored
        for email in {
            email
            for group_id, email in readers[notice.firm_id]
            if None in (group_id, notice.group_id) or group_id == notice.group_id
        }
    )
    live.hint(*live.firm_topics(firm_ids))


def mark_read(person: Person, *, about: str) -> None:
    """Whoever opens a thing's page has seen what the notices about it announce."""
    _receipt(person, unread(person).filter(about=about))


def mark_notice_read(person: Person, *, notice_id: UUID) -> None:
    _receipt(person, unread(person).filter(id=notice_id))


def _receipt(person: Person, notices: Iterable[Notice]) -> None:
    if reads := [NoticeRead(notice=notice, person=person) for notice in notices]:
        NoticeRead.objects.bulk_create(reads, ignore_conflicts=True)
        live.hint(live.STAFF)

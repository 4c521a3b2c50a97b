from collections import defaultdict
from collections.abc import Collection, Iterable
from uuid import UUID, uuid4

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

from core import live
from core.db.precompiled import Precompiled
from core.refusals import Refused
from core.web.pages import require_operator
from participants.models import Firm, Notice, NoticeRead, Person, Role
from participants.queries.notices import unread
from records import audit, outbox
from records.models import Mail


def notify(notices: Iterable[Notice], *, by_mail: bool = True, deadline: str = "") -> None:
    """Put notices in their firms' private areas, and mail each reader that one is waiting.

    `deadline` is a sentence for the mail, which otherwise gives only the subject and a link.
    """
    simulated = set(Firm.with_simulated.filter(is_simulated=True).values_list("id", flat=True))
    stored = Notice.objects.bulk_create(each for each in notices if each.firm_id not in simulated)
    firm_ids = {notice.firm_id for notice in stored}
    live.hint(*live.firm_topics(firm_ids))
    if not by_mail:
        return
    lead = f"{deadline}\n\n" if deadline else ""
    readers = defaultdict(list)
    roles = Role.objects.filter(person__firm__in=firm_ids, person__is_active=True)
    roles = roles.filter(person__is_service=False)
    for firm_id, group_id, email in roles.values_list("person__firm", "group", "person__email"):
        readers[firm_id].append((group_id, email))
    outbox.queue(
        Mail(
            to=email,
            subject=notice.subject,
            body=f"{lead}A notice is waiting for your firm:\n\n"
            f"{settings.PUBLIC_URL}{notice.url or notice.get_absolute_url()}\n",
        )
        for notice in stored
        for email in {
            email
            for group_id, email in readers[notice.firm_id]
            if None in (group_id, notice.group_id) or group_id == notice.group_id
        }
    )


def notify_coordinator(firm: Firm | None, change: str) -> None:
    """Report a change of the firm's managers. It is mailed: a coordinator needs no account."""
    if firm is None:
        return
    subject, url = f"The managers of {firm} are changing", firm.get_absolute_url()
    notice = Notice(
        firm=firm, about=firm.chain, kind="firm.managers", subject=subject, body=change, url=url
    )
    notify([notice], by_mail=False)
    if address := firm.coordinator_email or firm.deputy_email:
        body = (
            f"{change}\n\nA manager can bid for the firm, and decides who else may. If you did not "
            f"expect this, call the clearing house at once.\n\n{settings.PUBLIC_URL}{url}\n"
        )
        outbox.queue([Mail(to=address, subject=subject, body=body)])


def mail_operators(subject: str, *, url: str) -> None:
    """Mail every operator. Staff have no inbox: what waits for them is on their first page."""
    operators = Person.objects.filter(
        is_active=True, is_service=False, staff_role=Person.StaffRole.OPERATOR
    )
    body = f"This is waiting for the clearing house:\n\n{settings.PUBLIC_URL}{url}\n"
    outbox.queue(Mail(to=person.email, subject=subject, body=body) for person in operators)
    live.hint(live.STAFF)


@transaction.atomic
def announce(*, subject: str, body: str, firms: Collection[str], by: Person) -> str:
    """Send staff's own words to these firms, or to every Member. Returns what they are `about`."""
    require_operator(by)
    found = Firm.objects.filter(defaulted_on=None, kind__in=Firm.DIRECT_KINDS)
    firm_ids = list(
        (Firm.objects.filter(id__in=firms) if firms else found).values_list("id", flat=True)
    )
    if unknown := set(firms) - set(firm_ids):
        raise Refused(f"There is no firm {min(unknown)}.", field="firms")
    if not firm_ids:
        raise Refused("There is no Member to write to yet.")
    about = f"announcement:{uuid4()}"
    notify(
        Notice(firm_id=firm_id, about=about, kind="house.announced", subject=subject, body=body)
        for firm_id in firm_ids
    )
    audit.record(audit.Chain(about), "house.announced", by=by, title=subject, firms=firm_ids)
    return about


def mark_read(person: Person, *about: str) -> None:
    """Whoever opens a thing's page has seen what the notices about it announce."""
    _receipt(person, _unread_about(person.id, person.firm_id, frozenset(about)))


@Precompiled
def _unread_about(person_id: UUID, firm_id: str | None, about: frozenset[str]) -> QuerySet[Notice]:
    return unread(Person(id=person_id, firm_id=firm_id)).filter(about__in=about)


def mark_notice_read(person: Person, *, notice_id: UUID) -> None:
    _receipt(person, unread(person).filter(id=notice_id))


def _receipt(person: Person, notices: Iterable[Notice]) -> None:
    if reads := [NoticeRead(notice=notice, person=person) for notice in notices]:
        NoticeRead.objects.bulk_create(reads, ignore_conflicts=True)
        live.hint_activity(live.STAFF)

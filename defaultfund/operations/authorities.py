"""On first using survivors' contributions, the clearing house tells its supervisor and its
resolution authority (Regulation (EU) 2021/23, Article 18 (5); Reading 89).

Closeout writes the notice. Staff send it by their usual channel, and record that here.
"""

from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from core.refusals import Refused
from core.web.pages import require_operator
from defaultfund.models import AuthorityNotice, Dispatch, Realisation
from defaultfund.queries.stored import Decided
from participants.models import Person
from participants.operations.notices import mail_operators
from records import audit
from rulebook.outcome import survivors_entries


def notice_if_first_use(realisation: Realisation, result: Decided, last: Decided | None) -> None:
    case = realisation.case
    if case.is_practice or not survivors_entries(*result) or (last and survivors_entries(*last)):
        return
    notice, is_new = AuthorityNotice.objects.get_or_create(
        case=case, defaults={"realisation": realisation}
    )
    if is_new:
        audit.record(case, "authorities.notice_due", by=None)
    if is_new and not case.is_drill:
        mail_operators(f"To send now: {notice}", url=notice.get_absolute_url())


@transaction.atomic
def set_assessment(*, case_id: UUID, assessment: str, by: Person) -> AuthorityNotice:
    require_operator(by)
    notice = _lock(case_id)
    before, after = {"assessment": notice.assessment}, {"assessment": assessment}
    notice.assessment = assessment
    notice.save()
    audit.record(notice.case, "authorities.assessment_set", by=by, before=before, after=after)
    return notice


@transaction.atomic
def record_dispatch(
    *, case_id: UUID, authority: str, sent_at: datetime, reference: str, by: Person
) -> AuthorityNotice:
    require_operator(by)
    notice = _lock(case_id)
    if sent_at > timezone.now():
        raise Refused("This time has not come yet.", field="sent_at")
    if sent_at < notice.realisation.at.replace(microsecond=0):
        raise Refused("The notice did not exist yet at this time.", field="sent_at")
    dispatch = Dispatch.objects.create(
        notice=notice,
        authority=authority,
        sent_at=sent_at,
        reference=reference,
        assessment=notice.assessment,
    )
    audit.record(
        notice.case,
        "authorities.told",
        by=by,
        title=str(dispatch),
        reason=reference,
        sent_at=sent_at,
    )
    return notice


def _lock(case_id: UUID) -> AuthorityNotice:
    return AuthorityNotice.objects.select_for_update(no_key=True).get(case=case_id)

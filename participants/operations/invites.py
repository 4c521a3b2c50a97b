"""Every account but the first two starts as an invitation by e-mail."""

import secrets
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from core import live
from core.refusals import Refused
from core.web.pages import require_operator
from participants.models import Firm, Invite, Person
from participants.operations.cleaning import clean_fields, require_groups
from participants.operations.notices import notify_coordinator
from participants.operations.people import Roles, add_person, refuse_if_taken, require_manager
from participants.queries.people import digest_of, open_invite
from records import audit, outbox
from records.models import Mail

VALID_DAYS = 7


@transaction.atomic
def invite_colleague(*, firm: Firm, name: str, email: str, roles: Roles, by: Person) -> Invite:
    require_manager(by, firm_id=firm.id, group_ids=roles)
    require_groups(roles, field="roles")
    if not roles:
        raise Refused("Give them a role in at least one group.", field="roles")
    for earlier in firm.invites.filter(email__iexact=email):
        require_manager(by, firm_id=firm.id, group_ids=dict(earlier.roles))
    return send_invite(name=name, email=email, firm=firm, roles=roles, by=by)


def send_invite(
    *, name: str, email: str, firm: Firm | None, roles: Roles, staff_role: str = "", by: Person
) -> Invite:
    """It replaces any earlier one to the same address. The caller has checked `by`'s right."""
    email = email.lower()
    refuse_if_taken(email, firm=firm)
    Invite.objects.filter(firm=firm, email=email).delete()
    invite, mail = new_invite(
        name=name, email=email, firm=firm, roles=roles, staff_role=staff_role, by=by
    )
    invite.save()
    outbox.queue([mail])
    _record(invite, "invite.sent", by=by)
    if by.is_staff:
        notify_coordinator(firm, f"The clearing house invited {invite} ({email}) as a manager.")
    return invite


def new_invite(
    *,
    name: str,
    email: str,
    firm: Firm | None,
    roles: Roles,
    staff_role: str = "",
    purpose: str = "The clearing house holds its default-management auctions there.",
    by: Person,
) -> tuple[Invite, Mail]:
    """An invitation and the mail that carries its link, both unsaved."""
    secret = secrets.token_urlsafe(32)
    invite = Invite(
        **clean_fields({"name": name}),
        email=email.lower(),
        firm=firm,
        roles=list(roles.items()),
        staff_role=staff_role,
        digest=digest_of(secret),
        invited_by=by,
        expires_at=timezone.now() + timedelta(days=VALID_DAYS),
    )
    body = (
        f"Dear {invite.name},\n\n"
        f"{by} invites you to act for {firm or 'the clearing house'} in Closeout. {purpose} "
        "Choose your password here:\n\n"
        f"{settings.PUBLIC_URL}{reverse('join', args=[secret])}\n\n"
        f"The link works once, within {VALID_DAYS} days. Do not pass it on.\n"
    )
    return invite, Mail(to=invite.email, subject="Your invitation to Closeout", body=body)


@transaction.atomic
def withdraw_invite(*, invite_id: UUID, by: Person) -> None:
    for invite in Invite.objects.select_for_update().filter(id=invite_id):
        if by.is_staff:
            require_operator(by)
        else:
            require_manager(by, firm_id=invite.firm_id, group_ids=dict(invite.roles))
        _record(invite, "invite.withdrawn", by=by)
        invite.delete()


@transaction.atomic
def accept_invite(*, secret: str, password: str) -> Person:
    invite = open_invite(secret).select_for_update().first()
    if invite is None:
        raise Refused("This link has been used or withdrawn. Ask for a new invitation.")
    invite.delete()
    return add_person(
        username=invite.email,
        email=invite.email,
        name=invite.name,
        password=password,
        firm=invite.firm,
        roles=dict(invite.roles),
        staff_role=invite.staff_role,
        by=invite.invited_by,
    )


def _record(invite: Invite, action: str, *, by: Person) -> None:
    audit.record(
        invite.firm or audit.HOUSE,
        action,
        by=by,
        title=f"{invite.name}, {invite.email}",
        roles=invite.roles,
        staff_role=invite.staff_role,
    )
    live.hint(live.STAFF, *live.firm_topics(filter(None, [invite.firm_id])))

from collections.abc import Iterator

from django.urls import reverse

from core.db.existence import exists
from core.web.pages import Todo
from participants.models import Appointment, Firm, Group, Person
from participants.queries.appointments import appointments, may_sign
from participants.queries.firms import unreachable_firms
from participants.queries.notices import delayed_mail, refused_mail


def todo(viewer: Person) -> list[Todo]:
    if viewer.is_operator:
        return list(_for_operator(viewer))
    if viewer.firm and viewer.manages():
        return list(_for_manager(viewer, viewer.firm))
    return []


def _for_operator(viewer: Person) -> Iterator[Todo]:
    for appointment in appointments(viewer).filter(state=Appointment.State.SUBMITTED):
        text = f"Accept or veto: {appointment}."
        yield Todo(text=text, url=appointment.get_absolute_url(), button="Review")
    if delayed_mail().exists():
        text = "Some e-mail has not gone out. It is being tried again."
        yield Todo(text=text, url=reverse("notice_log"), button="See why")
    if refused_mail().exists():
        text = "The mail server has refused some e-mail for good. Check the addresses."
        yield Todo(text=text, url=reverse("notice_log"), button="See which")
    if not Group.objects.exists():
        text = "Start by uploading the Liquidation Groups."
        yield Todo(text=text, url=reverse("upload_groups"), button="Upload groups")
    elif not Firm.objects.exists():
        text = "Upload the members, with their licences."
        yield Todo(text=text, url=reverse("upload_members"), button="Upload members")
    elif count := unreachable_firms().count():
        firms = "One firm has" if count == 1 else f"{count:,} firms have"
        url = f"{reverse('firms')}?unreachable=1"
        yield Todo(text=f"{firms} no manager yet.", url=url, button="Invite managers")


def _for_manager(viewer: Person, firm: Firm) -> Iterator[Todo]:
    pending = tuple(Appointment.PENDING)
    has_forms = exists(Appointment, appointer=firm.id, state__in=pending) or exists(
        Appointment, appointee=firm.id, state__in=pending
    )
    for appointment in appointments(viewer).filter(state__in=pending) if has_forms else ():
        if may_sign(viewer, appointment):
            verb = "Sign" if appointment.appointer_id == firm.id else "Countersign"
            url = appointment.get_absolute_url()
            yield Todo(text=f"{verb} the form: {appointment}.", url=url, button="Read and sign")
    if firm.is_member and not (firm.coordinator and firm.deputy):
        text = "Name the coordinator and the deputy whom the clearing house calls in a default."
        yield Todo(text=text, url=reverse("firm_contacts", args=[firm.id]), button="Name them")

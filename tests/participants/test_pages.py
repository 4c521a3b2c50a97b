"""What holds for every page and list of the app."""

import html
import re
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import resolve

from participants import urls
from participants.models import Activity, Appointment, CalendarDay, NoticeRead
from participants.operations import appointments, invites, notices, tokens
from tests.support import make

pytestmark = pytest.mark.usefixtures("db")

MARKUP = '<b id="x">'
NAMES = {pattern.name for pattern in urls.pages}
LISTS = ["firms/", "firms/ALFA/", "appointments/", "notices/", "activity/", "groups/", "calendar/"]


def populate(number):
    """One more row in every list, all under names that look like markup."""
    alfa, name = make.firm("ALFA"), f"{MARKUP}{number}"
    other = make.firm(f"a/b?{number}", name=name, groups=("RATES", f"G/{number}"))
    first, second = make.person(), make.person(username=f"second{number}")
    form = appointments.draft(
        capacity="selected",
        appointee_id=other.id,
        is_affiliate=False,
        by=first,
        **dict.fromkeys(["street", "city", "country", "contact_name"], name),
    )
    for person in (first, second):
        appointments.sign(appointment_id=form.id, version=1, place=name, by=person)
    email = f"new{number}@example.test"
    invites.invite_colleague(firm=alfa, name=name, email=email, roles={None: "viewer"}, by=first)
    notices.mark_read(first, notices.announce(subject=name, body=name, firms=[], by=make.staff()))
    tokens.make_token(first, name=name, by=first)
    figures = {"trades": 1, "notional": Decimal(1), "margin": Decimal(1)}
    Activity.objects.create(firm=alfa, group_id=f"G/{number}", currency="EUR", **figures)
    CalendarDay.objects.create(day=date(2027, 1, 1 + number), is_business_day=True, reason=name)


@pytest.mark.parametrize(
    ("viewer", "reached"),
    [
        (make.staff, {"firm_edit", "person_reset", "appointment_veto", "upload_activity"}),
        (make.auditor, {"firm", "staff", "notice_log", "appointment_pdf"}),
        (make.person, {"firm_invite", "person_roles", "appointment_edit", "token_make"}),
        (lambda: make.person(level="viewer", group_id="RATES"), {"notice", "appointment"}),
    ],
)
def test_every_link_that_a_person_is_shown_opens_and_keeps_text_as_text(viewer, reached):
    populate(0)
    client, waiting, seen = make.pages(viewer()), ["/"], set()
    while waiting:
        answer = client.get(path := waiting.pop(), follow=True)
        assert answer.status_code == 200, path
        text = answer.content.decode(errors="ignore")
        assert MARKUP not in text or path.endswith(".pdf"), path
        for link in set(map(html.unescape, re.findall(r'<a [^>]*href="(/[^"]*)"', text))) - seen:
            if resolve(link.partition("?")[0]).url_name in NAMES:
                seen.add(link)
                waiting.append(link)
    assert reached <= {resolve(link.partition("?")[0]).url_name for link in seen}


@pytest.mark.parametrize("viewer", [make.staff, make.person])
def test_no_list_makes_more_queries_as_it_grows(viewer):
    paths = ["/", "/staff/", "/account/", "/notices/log/", *(f"/{each}" for each in LISTS)]
    paths += [f"/api/v1/{each}" for each in (*LISTS, "people/", "invites/", "tokens/")]
    populate(0)
    client = make.pages(viewer())

    def counts():
        found = {}
        for path in paths:
            with CaptureQueriesContext(connection) as queries:
                client.get(path)
            found[path] = len(queries)
        return found

    few = counts()
    for number in range(1, 4):
        populate(number)
    assert (Appointment.objects.count(), NoticeRead.objects.count()) == (4, 4)
    assert counts() == few

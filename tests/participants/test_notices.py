from datetime import date

import pytest

from participants.models import Notice
from participants.operations import notices
from records import outbox
from tests.support import make

pytestmark = pytest.mark.usefixtures("db")

URL = "/api/v1/notices/"


def send(**fields):
    words = {"about": "auction:1", "kind": "test", "subject": "An auction", "body": "EUR 1,250.50"}
    notice = Notice(firm=make.firm(), **words | fields)
    notices.notify([notice])
    return notice


def test_a_groups_notice_reaches_that_groups_people_and_its_mail_holds_no_figure(mailbox):
    readers = [make.person(), make.person(level="viewer", group_id="FX")]
    others = [make.person(level="bidder", group_id="RATES"), make.person("BETA")]
    readers[0].roles.create(group_id="FX", level="bidder")
    page = send(group_id="FX").get_absolute_url()
    for person in readers:
        [message] = mailbox.to(person.email)
        assert page in message.get_body(["plain"]).get_content()
        assert "1,250" not in message.as_string()
        assert b"1,250.50" in make.pages(person).get(page).content
    for person in others:
        assert mailbox.to(person.email) == []
        assert make.pages(person).get(page).status_code == 404
        assert make.api(person).get(URL).json()["results"] == []


def test_staff_see_who_has_read_what_and_their_own_look_does_not_count():
    first, second, third = send(), send(about="auction:2"), send(about="auction:3")
    manager, bidder, staff = make.person(), make.person(level="bidder"), make.staff()
    make.pages(staff).get(third.get_absolute_url())
    for _ in range(2):
        make.pages(manager).get(first.get_absolute_url())
    make.api(bidder).post(f"{URL}{first.id}/read/")
    notices.mark_read(bidder, second.about)
    rows = make.api(staff).get(URL).json()["results"]
    assert {row["about"]: [read["name"] for read in row["reads"]] for row in rows} == {
        "auction:1": [manager.name, bidder.name],
        "auction:2": [bidder.name],
        "auction:3": [],
    }
    assert b"2 new" in make.pages(manager).get("/notices/").content
    assert b"Not read" not in make.pages(staff).get("/notices/log/?about=auction:2").content


def test_an_announcement_goes_to_members_in_good_standing_unless_firms_are_named():
    make.firm("ALFA"), make.firm("GONE", defaulted_on=date(2026, 1, 5))
    make.firm("CEDAR", groups=(), kind="client")

    def announce(**body):
        return make.api(make.staff()).post(URL, {"subject": "A drill", "body": "Soon."} | body)

    def reached(answer):
        return [notice.firm_id for notice in Notice.objects.filter(about=answer.json()["about"])]

    assert reached(announce()) == ["ALFA"]
    assert reached(announce(firms=["CEDAR"])) == ["CEDAR"]
    assert announce(firms=["ALFA", "NOBODY"]).status_code == 400
    assert Notice.objects.count() == 2


def test_operators_are_shown_mail_that_does_not_go_out(mailbox):
    mailbox.refused = {make.person().email}
    send(), outbox.send_due()
    pages = make.pages(make.staff())
    assert b"e-mail has not gone out" in pages.get("/").content
    assert b"The mailbox is busy" in pages.get("/notices/log/").content

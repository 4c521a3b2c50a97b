import re

import pytest

from closeout import demo
from core.render import formatting
from participants.models import Person
from records.models import Mail
from tests.rulebook.builders import worked
from tests.support import fund, make
from tests.support.auctions import bid, published

pytestmark = pytest.mark.usefixtures("db")


def test_an_open_duty_leads_with_its_countdown_until_it_is_covered():
    auction = published(units=9, duties={"ALFA": 4})
    bid(auction, "ALFA", "5")
    client = make.pages(make.person())
    page = client.get("/").text
    assert "1 of 4 required units bid" in page
    assert f'data-countdown="{auction.expires_at.isoformat()}"' in page
    bid(auction, "ALFA", "6", units=3)
    page = client.get("/").text
    assert ("Open duties" in page, "Duty covered" in page) == (False, True)


def test_the_one_line_for_bonds_stands_among_the_duties_by_its_deadline():
    demo.prepare(None)
    page = make.pages(Person.objects.get(username="alfa")).get("/").text
    duties = page.partition("Open duties")[2].partition("</ul>")[0]
    deadlines = re.findall(r'data-countdown="([^"]+)"', duties)
    assert duties.count("bonds auctions wait") == 1
    assert deadlines == sorted(deadlines)
    assert "bonds auctions wait" not in duties.rpartition("<li>")[2]


def test_a_charge_is_shown_as_the_statement_gives_it():
    case = fund.played(worked("bid-classes"))
    fund.realise(case)
    person = make.person("FOXTROT")
    statement = make.pages(person).get(f"/cases/{case.id}/statements/FOXTROT/").context["statement"]
    assert statement.net > 0
    assert f"{formatting.money(statement.net)} charged" in fund.words(person, "/")


def test_an_invitations_mail_gives_its_deadline():
    person, auction = make.person(), published()
    mail = Mail.objects.get(to=person.email, subject__contains="Invitation")
    assert f"Bidding ends {formatting.moment(auction.expires_at)}." in mail.body

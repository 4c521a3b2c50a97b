"""A drill reaches nothing real: not the books, the register, nor a firm that was not invited."""

import re
from decimal import Decimal
from html import unescape
from uuid import uuid4

import pytest
from django.db import DatabaseError
from django.utils import timezone

from auctions.models import Auction, Bid, Case, Invitation
from core.render.formatting import format_amount
from core.render.pdf import DRILL_MARK
from defaultfund.models import CaseFund, Contribution, Entry, Realisation, Transaction
from defaultfund.queries.periods import periods
from drills.models import Drill
from participants.models import Firm, Notice
from records.models import Mail
from tests.support import auctions, drills, fund, make

pytestmark = pytest.mark.usefixtures("house")


@pytest.fixture
def played():
    """On a copy of the real fund, with CHARLIE not invited."""
    drills.real_fund()
    case = drills.started(fund="today", auctions=drills.EVERY_FORMAT[1:3])
    single = case.auctions.get(margin__isnull=False)
    auctions.bid(single, "ALFA", "-1111111.11")
    auctions.bid(single, "BRAVO", "-2222222.22")
    return drills.ended(case)


def crawl(person, case):
    """Every page and file of this case that the person can reach by links."""
    ids = [case.id, *case.auctions.values_list("id", flat=True)]
    ids += Notice.objects.filter(firm=person.firm_id).values_list("id", flat=True)
    client, waiting, found = make.pages(person), ["/drills/", "/notices/"], {}
    while waiting:
        url = waiting.pop()
        found[url] = answer = client.get(url, follow=True)
        assert answer.status_code == 200, url
        if answer["Content-Type"].startswith("text/html"):
            links = map(unescape, re.findall(r'href="(/[^"#]*)', answer.text))
            ours = {link for link in links if re.search("|".join([*map(str, ids), "SIM-"]), link)}
            waiting += ours - {*found, *waiting}
    return {url: each for url, each in found.items() if url not in ("/drills/", "/notices/")}


def unmarked(found):
    """A file says it in its name, a notice in its subject, and any other page in its banner."""

    def says_so(url, answer):
        if name := answer.get("Content-Disposition"):
            return "DRILL" in name
        return ("DRILL: " if url.startswith("/notices/") else DRILL_MARK) in answer.text

    return [url for url, answer in found.items() if not says_so(url, answer)]


def text_of(answer):
    if answer["Content-Type"] == "application/pdf":
        return " ".join(drills.pdf_pages(answer.content))
    return answer.content.decode(errors="replace")


def test_a_copy_of_the_fund_has_todays_figures_and_leaves_the_books_alone(played):
    file = fund.get(f"cases/{played.id}/file/")
    paid = {each["id"]: each["paid"] for each in file["contributions"]}
    assert paid.pop("SIM-000") == "10000000.00"
    real = dict(drills.REQUIREMENTS)
    assert paid == {"SIM-001": real.pop("CHARLIE"), **real}
    assert "ALFA" in {entry["payer"] for entry in played.realisations.get().outcome["entries"]}
    assert fund.balances() == {firm: Decimal(each) for firm, each in drills.REQUIREMENTS.items()}
    assert (Transaction.objects.count(), periods()) == (1, [])
    assert not Firm.objects.exclude(defaulted_on=None).exists()


def test_only_invited_firms_get_notices_and_mail_and_each_says_drill(played):
    assert set(Notice.objects.values_list("firm", flat=True)) == {"ALFA", "BRAVO"}
    assert {mail.to for mail in Mail.objects.all()} == {
        make.person(firm_id).email for firm_id in ("ALFA", "BRAVO")
    }
    assert {each.subject[:7] for each in [*Notice.objects.all(), *Mail.objects.all()]} == {
        "DRILL: "
    }
    outsider = make.api(make.person("CHARLIE"))
    for path in ("", "parts/CHARLIE/", "parts/ALFA/", "report/"):
        assert outsider.get(f"/api/v1/drills/{played.id}/{path}").status_code == 404


def test_all_that_a_member_can_reach_says_drill_and_holds_nothing_of_another_firm(played):
    found = crawl(make.person("ALFA"), played)
    assert sum("Content-Disposition" in answer for answer in found.values()) >= 5
    others = [drills.REQUIREMENTS["BRAVO"], drills.REQUIREMENTS["CHARLIE"], "2222222.22"]
    secrets = [
        "BRAVO",
        "Bravo",
        "CHARLIE",
        "Charlie",
        *others,
        *(format_amount(Decimal(x)) for x in others),
    ]
    for url, answer in found.items():
        assert [secret for secret in secrets if secret in text_of(answer)] == [], url
    assert unmarked(found) == []
    assert any("1,111,111.11" in text_of(answer) for answer in found.values())
    alfa = make.api(make.person("ALFA"))
    for path in ("parts/BRAVO/", "parts/BRAVO/pdf/", "parts/SIM-001/", "report/", "report/pdf/"):
        assert alfa.get(f"/api/v1/drills/{played.id}/{path}").status_code == 404


def test_all_that_an_auditor_can_reach_of_a_drill_says_so(played):
    found = crawl(make.auditor(), played)
    assert len(found) > 20
    assert unmarked(found) == []


def test_staff_cannot_draw_a_firm_into_a_drill_that_was_not_invited_to_it():
    auction = drills.started().auctions.get()
    refusal = fund.refusal(f"auctions/{auction.id}/amend/", duties={"CHARLIE": 1}, reason="More.")
    assert "no firm “CHARLIE” in this drill" in refusal


def test_simulated_firms_are_in_no_register_and_no_real_default():
    make.firm("SIM-002")
    drills.started()
    assert Firm.with_simulated.filter(is_simulated=True).count() == 7
    assert fund.rows("firms/", "id") == [("ALFA",), ("BRAVO",), ("CHARLIE",), ("SIM-002",)]
    assert "imulated" not in str(fund.get("people/"))
    taken = fund.post("firms/", id="SIM-001", name="Real Example Bank", kind="fcm")
    assert "simulated firm" in taken.json()["message"]
    real = auctions.published()
    assert "no firm" in fund.refusal(
        f"auctions/{real.id}/amend/", duties={"SIM-001": 1}, reason="-"
    )


def test_the_database_itself_keeps_a_drill_from_the_ledger_caps_and_standings(played):
    real, drill = auctions.published(), played.auctions.first()
    bid = Bid.objects.filter(firm__is_simulated=True).first()
    bid.pk, bid.auction = uuid4(), real
    booked = Entry.objects.first().transaction
    attempts = {
        "Cannot update": [
            lambda: Case.objects.filter(id=played.id).update(is_drill=False),
            lambda: Auction.objects.filter(id=drill.id).update(case=real.case),
            lambda: drill.invitations.filter(firm="ALFA").update(auction=real),
            lambda: Firm.with_simulated.filter(id="SIM-001").update(is_simulated=False),
        ],
        "only in drills": [
            lambda: Invitation.objects.create(auction=real, firm_id="SIM-001", capacity="member"),
            lambda: Bid.objects.bulk_create([bid]),
        ],
        "never touches": [
            lambda: Transaction.objects.create(case=played, value_on=timezone.localdate()),
            lambda: Realisation.objects.create(
                case=played, number=2, file={}, outcome={}, transaction=booked
            ),
        ],
        "no real money": [lambda: Contribution.objects.create(id="X", member_id="SIM-001")],
        "Only a drill": [lambda: CaseFund.objects.create(case=real.case, frozen={"a": 1})],
        "is no drill": [
            lambda: Drill.objects.create(case=real.case, seed=1, started_by=make.staff())
        ],
    }
    for message, writes in attempts.items():
        for write in writes:
            with pytest.raises(DatabaseError, match=message):
                write()

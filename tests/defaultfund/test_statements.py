import io
from decimal import Decimal

import pytest
from django.urls import reverse
from pypdf import PdfReader

from auctions.models import BiddingRestriction
from defaultfund.queries.statements import statement
from defaultfund.queries.stored import last_realised
from participants.models import Firm
from tests.rulebook.builders import worked
from tests.support import fund, make


@pytest.fixture
def case(db):
    case = fund.played(worked("bid-classes"))
    fund.realise(case)
    return case


def pdf_text(answer):
    pages = PdfReader(io.BytesIO(answer.content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def test_a_statement_explains_each_line_from_the_members_own_figures(case):
    Firm.objects.filter(id="CHARLIE").update(name="Charlie <b>& Sons")
    charlie = make.person("CHARLIE")
    page = fund.words(charlie, reverse("statement", args=[case.id, "CHARLIE"]))
    pdf = pdf_text(make.pages(charlie).get(reverse("statement_pdf", args=[case.id, "CHARLIE"])))
    reply = make.api(charlie).get(f"/api/v1/cases/{case.id}/statements/CHARLIE/")

    charged = fund.get(f"cases/{case.id}/statements/CHARLIE/", charlie)["charged"]
    assert fund.balances()["CHARLIE"] + Decimal(charged) == 20_000_000
    for text in (page, pdf):
        for part in ("Charlie <b>& Sons", "3.2.1 (6)", "medium", "3/10", "28,000,000.00"):
            assert part in text
    for text in (page, pdf, reply.text):
        assert not any(other in text for other in ("GOLF", "ALFA", "-20000000", "receives 20,"))


def test_a_statement_words_a_class_and_does_not_show_its_code(case):
    conduct = last_realised(case).outcome.conduct
    member = next(each.member for each in conduct if each.bid_class == "no_bid")
    page = fund.words(make.person(member), reverse("statement", args=[case.id, member]))
    assert "no_bid" not in page
    assert "no bid" in page


def test_whoever_may_not_see_the_firms_bids_sees_neither_its_class_nor_its_standing(case):
    free, barred = (make.person("CHARLIE", username=name) for name in ("free", "barred"))
    BiddingRestriction.objects.create(person=barred, source="test", reason="Sits on a committee")
    seen = [statement(each, case.id, "CHARLIE", number=None).explanation for each in (free, barred)]
    assert [(len(each.duties), len(each.standings)) for each in seen] == [(1, 1), (0, 0)]


def test_no_firm_can_open_anothers_statement(case):
    alfa = make.person("ALFA")
    for name in ("statement", "statement_pdf"):
        assert make.pages(alfa).get(reverse(name, args=[case.id, "GOLF"])).status_code == 404
    for route in ("", "pdf/"):
        url = f"/api/v1/cases/{case.id}/statements/GOLF/{route}"
        assert make.api(alfa).get(url).status_code == 404
    assert [row["case"] for row in fund.get("fund/statements/", alfa)["results"]] == [str(case.id)]
    assert fund.get("fund/statements/", make.person("OUTSIDER"))["results"] == []


def test_an_earlier_statement_stays_as_it_was(case):
    route = f"cases/{case.id}/statements/ECHO/"
    first = fund.get(route)
    case.groups.update(loss=100_000_000)
    fund.realise(case)
    assert fund.get(route)["charged"] == "0.00" != first["charged"]
    assert fund.get(f"{route}?realisation=1") == first


def test_staff_see_the_waterfall_and_every_members_total(case):
    waterfall = fund.words(make.auditor(), reverse("fund_case", args=[case.id]))
    assert "The fund has been realised, and the loss is covered." in waterfall
    assert "(4) Clearing house's Dedicated Amount 12,000,000.00 12,000,000.00" in waterfall
    totals = fund.words(make.auditor(), reverse("statements", args=[case.id]))
    assert "DEF 20,000,000.00 0.00 20,000,000.00" in totals

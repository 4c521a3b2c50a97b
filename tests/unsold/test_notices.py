import io
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from pypdf import PdfReader

from core.render import formatting
from core.render.pdf import DRILL_MARK
from participants.models import Notice, NoticeRead
from records.models import Approval, Mail
from tests.support import make, unsold
from tests.support.unsold import MARGINS, UNIT, auction
from unsold.models import Addressee


def texts(firm_id, tool):
    """The firm's notice, as its page and as its PDF."""
    url = Addressee.objects.get(firm=firm_id, measure__tool=tool).get_absolute_url()
    assert Notice.objects.filter(firm=firm_id, url=url).exists()
    client = make.pages(make.person(firm_id))
    pdf = PdfReader(io.BytesIO(client.get(f"{url}notice.pdf").content))
    printed = " ".join(" ".join(page.extract_text() for page in pdf.pages).split())
    page = client.get(url).text
    assert NoticeRead.objects.filter(notice__url=url).exists()
    return page, printed


def test_a_cash_settlement_notice_states_each_transaction_the_time_and_the_price(desk, case):
    at = timezone.now() + timedelta(days=2)
    desk.tear_up(auction(case, won=["-1234.50", "-2000"]), effective_at=at.isoformat())
    for text in texts("BETA", "tear_up"):
        for content in (
            *("Cash Settlement Notice", "Beta Example Bank", "10Y", "Long receives 2.5%"),
            *("5 short", "EUR -123.45", "Best price accepted", formatting.moment(at)),
            "You receive EUR 617.25 in all, by the end of "
            f"{formatting.day(timezone.localtime(at))}",
        ):
            assert content in text
        for secret in ("ALFA", "CLIENT", "least impact", "2,000"):
            assert secret not in text


def test_a_notice_of_swaps_states_each_swap_its_account_and_its_price(desk, case):
    first = auction(case)
    desk.take(first, "hedging_swaps", hedges="5Y,8,Five years,EUR swaps,,,,,7", margins=MARGINS)
    desk.take(desk.failed_further_auction(first), "additional_swaps", unit=UNIT, margins=MARGINS)
    today = formatting.day(formatting.today())
    for tool, contents in {
        "hedging_swaps": ["Hedging Price", "Five years", "OWN", "1 short", "EUR 7.00", today],
        "further_auction": ["EUR swaps again", "Additional Swap Transactions"],
        "additional_swaps": ["Swap Settlement Price", "10Y", "OWN", "10 long", "EUR -100.00"],
    }.items():
        for text in texts("BETA", tool):
            assert [content for content in contents if content not in text] == []


def test_a_groups_notice_states_the_time_the_suspension_and_each_claim(desk, case):
    at = timezone.now() + timedelta(hours=3)
    claims = "ALFA,OWN,,,,5\nALFA,CLIENT,,,,-7\nBETA,OWN,,,,0\nGAMMA,OWN,,,,0"
    desk.take(case, "group_settlement", claims=claims, effective_at=at.isoformat())
    for text in texts("ALFA", "group_settlement"):
        for content in (formatting.moment(at), "suspends", "You pay EUR 5.00", "receive EUR 7.00"):
            assert content in text


def test_a_firm_sees_its_own_notice_and_nothing_else_of_a_measure(desk, case):
    beta = make.person("BETA")
    measure = desk.tear_up(auction(case, won=["-1234.50", "-2000"]))
    (own,) = make.api(beta).get("/api/v1/measure-notices/").data["results"]
    lines = make.api(beta).get(f"/api/v1/measure-notices/{own['id']}/shares/").data["results"]
    assert [(line["firm"], line["price"]) for line in lines] == [("BETA", "-123.45")]
    notice = f"/measure-notices/{own['id']}/"
    assert make.pages(beta).get(f"{notice}notice.csv").text.splitlines()[1:] == [
        "BETA,OWN,10Y,Long receives 2.5%,-5,-123.45000000,auction,EUR,-617.25,Approved"
    ]
    assert Mail.objects.filter(to=beta.email).exists()
    assert not any("123.45" in m.body or "617.25" in m.subject + m.body for m in Mail.objects.all())

    outsider = make.person("BETA", group_id="EQUITY", username="equities")
    for person in (make.person("ALFA"), make.person("GAMMA"), outsider):
        api, pages = make.api(person), make.pages(person)
        for end in ("", "shares/", "pdf/"):
            assert api.get(f"/api/v1{notice}{end}").status_code == 404
        for end in ("", "notice.pdf", "notice.xlsx"):
            assert pages.get(notice + end).status_code == 404
    api, pages = make.api(beta), make.pages(beta)
    for end in ("", "plan/", "shares/", "uploads/unit/"):
        assert api.get(measure + end).status_code == 404
    for end in ("", "edit/", "shares.csv", "uploads/unit/"):
        assert pages.get(measure.removeprefix("/api/v1") + end).status_code == 404
    assert pages.get(f"/cases/{case.id}/unsold/").status_code == 404
    assert api.get(f"/api/v1/cases/{case.id}/unsold/").status_code == 404


def test_an_auditor_reads_but_cannot_act(desk, case):
    measure = desk.draft(auction(case), "tear_up", unit=UNIT, positions=unsold.POSITIONS)
    api, pages = make.api(make.auditor()), make.pages(make.auditor())
    page = measure.removeprefix("/api/v1")
    assert "20 short" in pages.get(page).text
    assert "Propose it</button>" not in pages.get(page).text
    for reply in (
        api.post(f"{measure}propose/"),
        api.delete(measure),
        pages.post(f"{page}discard/"),
    ):
        assert reply.status_code == 403


def test_everything_of_a_drill_says_so(desk):
    person = make.person("BETA")
    measure = desk.tear_up(auction(unsold.case(is_drill=True)))
    assert all(DRILL_MARK in text for text in texts("BETA", "tear_up"))
    table = make.pages(make.staff()).get(measure.removeprefix("/api/v1") + "shares.csv")
    assert "DRILL" in table["Content-Disposition"]
    assert "DRILL" in table.text
    for title in (
        Notice.objects.first(),
        Mail.objects.get(to=person.email),
        Approval.objects.get(),
    ):
        assert str(title).startswith("DRILL: ")


def test_terms_stay_text_in_the_page_the_pdf_and_the_table(desk, case):
    desk.tear_up(auction(case), unit="10Y,10,=1+1 <b>& co,,,1,,")
    page, printed = texts("BETA", "tear_up")
    assert "=1+1 &lt;b&gt;&amp; co" in page
    assert "=1+1 <b>& co" in printed
    url = Addressee.objects.get(firm="BETA").get_absolute_url()
    assert ",'=1+1" in make.pages(make.person("BETA")).get(f"{url}notice.csv").text


@pytest.mark.parametrize("is_approved", [False, True])
def test_pages_and_lists_take_as_many_queries_for_1000_accounts_as_for_10(desk, case, is_approved):
    pages, counts = make.pages(make.staff()), []
    for size in (10, 1000):
        positions = "\n".join(f"ALFA,C{n},P{size},-5" for n in range(size))
        measure = (desk.take if is_approved else desk.draft)(
            auction(case), "tear_up", unit=f"P{size},{size},a,,,1,,", positions=positions
        )
        paths = [measure, f"{measure}shares/", f"/api/v1/cases/{case.id}/measures/"]
        paths += [f"/api/v1/cases/{case.id}/unsold/", "/api/v1/measure-notices/"]
        shown = [measure.removeprefix("/api/v1"), f"/cases/{case.id}/unsold/"]
        shown += [notice.get_absolute_url() for notice in Addressee.objects.all()[:1]]
        with CaptureQueriesContext(connection) as queries:
            replies = [*map(desk.api.get, paths), *map(pages.get, shown)]
        assert {reply.status_code for reply in replies} == {200}
        counts.append(len(queries))
    assert counts[0] == counts[1]

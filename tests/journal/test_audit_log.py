import csv
import io
import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.utils import timezone

from auctions.operations import drafting
from core.render.formatting import today
from journal import exports
from records import audit
from tests.support import auctions, drills, make

pytestmark = pytest.mark.usefixtures("db")

LAST_WEEK = today() - timedelta(days=7)


def search(**filters):
    answer = make.api(make.auditor()).get("/api/v1/audit/", filters)
    assert answer.status_code == 200, answer.json()
    return answer.json()["results"]


def values(**filters):
    return [[tuple(value.values()) for value in row["values"]] for row in search(**filters)]


def require(member, amount, by="olga"):
    make.firm(member)
    body = {"member": member, "group": "RATES", "amount": amount, "effective_on": LAST_WEEK}
    assert make.api(make.staff(by)).post("/api/v1/fund/requirements/", body).status_code == 204


def pay(member, amount, reference):
    body = {"amount": amount, "reference": reference}
    answer = make.api(make.staff()).post(f"/api/v1/fund/contributions/{member}/payments/", body)
    assert answer.status_code == 204


def test_it_shows_who_set_a_requirement_and_from_what_to_what():
    require("ALFA", "40")
    require("BRAVO", "7")
    form = {"member": "ALFA", "group": "RATES", "amount": "0", "effective_on": LAST_WEEK}
    make.pages(make.staff("oona")).post("/fund/requirements/new/", form)
    make.approve_pending()
    found = search(firm="ALFA", action="requirements")
    assert [(row["proposed_by"], row["actor"]) for row in found] == [
        ("oona", "otto"),
        (None, "olga"),
    ]
    assert values(firm="ALFA", action="requirements") == [
        [("ALFA, RATES", "40.00", "0.00")],
        [("ALFA, RATES", "", "40.00")],
    ]
    assert "requirements.set" in {row["action"] for row in search(person="Oona")}


def test_it_shows_who_booked_a_payment_with_the_balance_before_and_after():
    for member in ("ALFA", "BRAVO"):
        require(member, "40")
        pay(member, "30", f"{member} 1")
    pay("ALFA", "5.50", "ALFA 2")
    assert values(firm="ALFA", action="ledger.posted")[0] == [
        ("Value date", "", str(today())),
        ("Reference", "", "ALFA 2"),
        ("Contribution ALFA", "30.00", "35.50"),
    ]
    assert [row["actor"] for row in search(firm="BRAVO", action="ledger.posted")] == ["olga"]


def test_figures_terms_and_uploads_show_only_what_changed():
    draft, staff = auctions.drafted(name="Before"), make.api(make.staff())
    drafting.edit(auction_id=draft.id, changes={"name": "After"}, by=make.staff())
    figures = {"reason": "Repriced", "groups": [{"id": "RATES", "loss": "7", "collateral": "0"}]}
    staff.post(f"/api/v1/cases/{draft.case_id}/figures/", figures)
    for trades in (5, 6):
        table = f"Member ID,Group,Currency,Trades,Notional,Margin\nALFA,RATES,EUR,{trades},1,1"
        body = {"file": SimpleUploadedFile("activity.csv", table.encode())}
        staff.post("/api/v1/uploads/activity/", body, format="multipart")
    assert values(action="auction.edited") == [[("Terms, name", "Before", "After")]]
    assert values(action="case.corrected") == [[("RATES, loss", "100000000.00", "7.00")]]
    assert values(firm="ALFA", action="activity")[0] == [("ALFA in RATES, EUR, Trades", "5", "6")]


def test_an_amendment_shows_the_terms_that_it_changed():
    auction = auctions.published(note="Before")
    body = {"note": "After", "reason": "A slip"}
    auctions.approve(make.api(make.staff()).post(auctions.url(auction, "amend/"), body))
    assert ("Terms, note", "Before", "After") in values(action="auction.amended")[0]


def test_what_the_server_does_during_an_approval_has_no_proposer():
    auctions.published()
    found = {row["action"]: (row["proposed_by"], row["actor"]) for row in search(action="auction")}
    assert (found["auction.published"], found["auction.opened"]) == (("olga", "otto"), (None, ""))


def test_rows_that_the_first_release_wrote_are_found_and_read():
    with transaction.atomic():
        rows = [["ALFA", "RATES", "", "40.00"]]
        audit.record(audit.Chain("fund"), "requirements.set", by=make.staff(), rows=rows)
        audit.record(make.firm(), "firm.edited", by=make.staff(), changes={"city": "Sampletown"})
    assert values(firm="ALFA") == [[("City", "", "Sampletown")], [("ALFA RATES", "", "40.00")]]


def test_a_case_includes_its_auctions_and_discarded_drafts_and_times_bound_the_search():
    require("ALFA", "40")
    started = timezone.now()
    draft = auctions.drafted()
    drafting.discard(auction_id=draft.id, by=make.staff())
    published = auctions.published()
    chains = {row["about"] for row in search(case=draft.case_id)}
    assert chains == {published.case.chain, draft.chain, published.chain}
    assert [row["action"] for row in search(until=started.isoformat())] == ["requirements.set"]
    assert len(search(since=started.isoformat())) == len(search()) - 1


def test_no_sealed_price_and_no_hash_of_one_is_on_the_page_in_the_api_or_in_the_export():
    auction = auctions.published(commences_at=timezone.now() - timedelta(hours=1))
    receipt = auctions.bid(auction, "ALFA", "-7310517.00")
    mailed = {"firm": "BRAVO", "price": "-8642097.00", "received_at": timezone.now().isoformat()}
    mailed["message"] = SimpleUploadedFile("bid.eml", b"Our bid")
    url = auctions.url(auction, "emailed-bids/")
    auctions.approve(make.api(make.staff()).post(url, mailed, format="multipart"))
    pages, api = make.pages(make.staff()), make.api(make.staff())
    answers = [pages.get("/audit/"), pages.get("/audit.csv"), api.get("/api/v1/audit/")]
    for text in (answer.content.decode().replace(",", "") for answer in answers):
        assert "Units" in text
        assert not re.search("7310517|8642097|[0-9a-f]{64}", text)
        assert receipt["signature"] not in text
    assert values(firm="BRAVO", action="bid") == [[("Bidder", "", "BRAVO"), ("Units", "", "1")]]


def test_a_firms_practice_is_not_in_it():
    drills.house()
    practice = drills.practice()
    assert not {practice.chain, practice.case.chain} & {row["about"] for row in search()}


def test_the_export_has_a_row_for_each_value_oldest_first_and_a_limit(monkeypatch):
    require("ALFA", "40")
    require("ALFA", "45", by="otto")
    content = make.pages(make.auditor()).get("/audit.csv?firm=ALFA").content.decode("utf-8-sig")
    found = [
        (row["Actor"], row["Before"], row["After"]) for row in csv.DictReader(io.StringIO(content))
    ]
    assert found == [("olga", "", "40.00"), ("otto", "40.00", "45.00")]
    monkeypatch.setattr(exports, "MOST_ROWS", 1)
    refused = make.api(make.auditor()).get("/api/v1/audit.xlsx")
    assert (refused.status_code, "Narrow the search" in refused.json()["message"]) == (409, True)

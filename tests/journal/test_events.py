from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from auctions.models import BiddingRestriction
from core.render.formatting import today
from journal import events
from participants.operations.notices import announce
from records.models import AuditRow
from tests.support import auctions, make

pytestmark = pytest.mark.usefixtures("db")


def read(person, after=""):
    answer = make.api(person).get("/api/v1/events/", {"after": after})
    assert answer.status_code == 200, answer.json()
    return answer.json()


def kinds(page):
    return [event["kind"] for event in page["results"]]


def write_to_alfa(subject):
    announce(subject=subject, body="Text", firms=["ALFA"], by=make.staff())


def on_another_connection(function):
    def run():
        try:
            return function()
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool:
        return pool.submit(run).result()


def test_a_member_follows_an_auction_and_its_money_in_order():
    auction, alfa, staff = auctions.published(), make.person(), make.api(make.staff())
    first = read(alfa)
    assert sorted(kinds(first)) == ["auction.opened", "auction.published"]
    auctions.bid(auction, "ALFA", "5")
    auctions.accepted(auction)
    required = {"member": "ALFA", "group": "RATES", "amount": "5", "effective_on": today()}
    staff.post("/api/v1/fund/requirements/", required)
    staff.post("/api/v1/fund/contributions/ALFA/payments/", {"amount": "5"})
    second = read(alfa, first["cursor"])
    assert kinds(second) == [
        *("bid.received", "auction.closed", "auction.accepted"),
        *("fund.requirement", "ledger.posted"),
    ]
    assert second["results"][0]["about"] == auction.chain
    assert read(alfa, first["cursor"]) == second
    assert read(alfa)["results"] == first["results"] + second["results"]


def test_anothers_bid_or_payment_changes_nothing_in_the_reply():
    auction, alfa, staff = auctions.published(), make.person(), make.api(make.staff())
    cursor = read(alfa)["cursor"]
    auctions.bid(auction, "BRAVO", "5")
    required = {"member": "BRAVO", "group": "RATES", "amount": "5", "effective_on": today()}
    staff.post("/api/v1/fund/requirements/", required)
    staff.post("/api/v1/fund/contributions/BRAVO/payments/", {"amount": "5"})
    assert read(alfa, cursor) == {"results": [], "cursor": cursor, "next": None}
    assert kinds(read(make.person("BRAVO")))[-3:] == [
        "bid.received",
        "fund.requirement",
        "ledger.posted",
    ]


def test_colleagues_who_may_not_see_a_bid_get_no_event_of_it():
    auction = auctions.published()
    adviser, elsewhere = make.person(username="adviser"), make.person("ALFA", "bidder", "FX")
    BiddingRestriction.objects.create(person=adviser, source="seat", reason="A seat")
    auctions.bid(auction, "ALFA", "5")
    assert sorted(kinds(read(adviser))) == ["auction.opened", "auction.published"]
    assert kinds(read(elsewhere)) == []


@pytest.mark.parametrize("viewer", [make.person, make.auditor])
def test_an_event_that_commits_after_a_later_one_was_read_is_not_missed(viewer):
    viewer, _, _ = viewer(), make.firm(), make.staff()
    with transaction.atomic():
        write_to_alfa("Slow")
        on_another_connection(lambda: write_to_alfa("Quick"))
        first = on_another_connection(lambda: read(viewer))
    second = read(viewer, first["cursor"])
    subjects = [
        [event["subject"].split()[-1] for event in page["results"]] for page in (first, second)
    ]
    assert subjects == [["Quick"], ["Slow"]]


def test_staff_get_every_audit_row_once_however_the_pages_fall(monkeypatch):
    auctions.bid(auctions.published(), "ALFA", "5")
    monkeypatch.setattr(events, "PAGE_SIZE", 3)
    api, url, found = make.api(make.auditor()), "/api/v1/events/", []
    while url:
        page = api.get(url).json()
        found, url = found + kinds(page), page["next"]
    assert found == list(
        AuditRow.objects.order_by("at", "position").values_list("action", flat=True)
    )


def test_a_cursor_works_only_for_the_account_that_was_given_it():
    auctions.published()
    for cursor in (read(make.person("BRAVO"))["cursor"], "7"):
        answer = make.api(make.person()).get("/api/v1/events/", {"after": cursor})
        assert (answer.status_code, list(answer.json()["details"])) == (400, ["after"])

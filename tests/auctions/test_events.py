"""All that can happen to an auction, through the API."""

from datetime import timedelta
from unittest.mock import patch

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from auctions.models import Auction, Bid
from auctions.operations import deadlines
from auctions.operations.amending import Cancel
from auctions.operations.bidding import Submission, place
from auctions.operations.settlement import settle
from auctions.operations.suspension import Suspend
from auctions.orders import read_order
from auctions.queries.rulebook_inputs import rulebook_auction
from closeout.verification import verify
from participants.credentials import Credential
from participants.models import Notice
from records.models import Approval, AuditRow
from tests.support import make
from tests.support.auctions import (
    TABLE,
    accepted,
    approve,
    bid,
    closed,
    drafted,
    firm_post,
    frame,
    fresh,
    invitee,
    later,
    published,
    rows,
    send,
    staff_post,
    url,
)
from tests.support.tampering import tamper

pytestmark = pytest.mark.usefixtures("db")


def told(kind):
    return sorted(Notice.objects.filter(kind=kind).values_list("firm", flat=True))


def at(moment):
    return patch("django.utils.timezone.now", return_value=moment)


def in_state(state):
    if state in ("draft", "published"):
        auction = (drafted if state == "draft" else published)(commences_at=later_time(), units=2)
        return auction, None
    auction = published(units=2)
    receipt = bid(auction, "ALFA", "1")
    if state == "cancelled":
        make.approved(Cancel(auction_id=auction.id, reason="Sold"))
    elif state != "open":
        (closed if state == "closed" else accepted)(auction)
    if state == "settled":
        settle(auction_id=auction.id, by=make.staff())
    return fresh(auction), receipt["id"]


def later_time():
    return timezone.now() + timedelta(minutes=10)


ALLOWED = {
    "draft": {"edit", "discard", "publish"},
    "published": {"amend", "extend", "cancel"},
    "open": {"amend", "extend", "cancel", "void", "enter"},
    "closed": {"reopen", "cancel", "accept", "void", "enter"},
    "accepted": {"residual", "settle"},
    "settled": set(),
    "cancelled": set(),
}


@pytest.mark.parametrize("state", ALLOWED)
def test_an_event_that_the_state_does_not_allow_is_refused_and_changes_nothing(state):
    auction, bid_id = in_state(state)
    client, why = make.api(make.staff()), {"reason": "Because"}
    mailed = {"firm": "BRAVO", "price": "1", "received_at": auction.commences_at.isoformat()}
    mailed["message"] = SimpleUploadedFile("bid.eml", b"Our bid")
    events = {
        "publish": lambda: staff_post(auction, "publish"),
        "amend": lambda: staff_post(auction, "amend", why | {"note": "More"}),
        "extend": lambda: staff_post(auction, "extend", why | {"expires_at": later(hours=5)}),
        "reopen": lambda: staff_post(auction, "reopen", why | {"expires_at": later(hours=5)}),
        "cancel": lambda: staff_post(auction, "cancel", why),
        "accept": lambda: staff_post(auction, "accept"),
        "enter": lambda: staff_post(auction, "emailed-bids", mailed, format="multipart"),
        "residual": lambda: staff_post(auction, "offer-residual", {"expires_at": later(hours=1)}),
        "settle": lambda: staff_post(auction, "settle"),
        "edit": lambda: client.patch(url(auction), {"note": "More"}),
        "discard": lambda: client.delete(url(auction)),
    }
    if bid_id:
        events["void"] = lambda: staff_post(auction, f"bids/{bid_id}/void", why)

    def stored():
        return list(Auction.objects.values()), AuditRow.objects.count(), Approval.objects.count()

    before = stored()
    for name in events.keys() - ALLOWED[state]:
        answer = events[name]()
        assert (name, answer.status_code) == (name, 409)
        assert state in answer.json()["message"]
    assert stored() == before
    for name in [name for name in events if name in ALLOWED[state]]:
        assert events[name]().status_code < 300, name


def test_deadlines_open_remind_and_close_however_often_they_are_looked_at():
    auction = published(commences_at=later_time())
    assert (auction.state, deadlines.keep_deadlines()) == ("published", auction.commences_at)
    with at(auction.commences_at):
        deadlines.keep_deadlines()
        bid(auction, "ALFA", "1")
    for seconds, state in [
        (-60, "open"),
        (-30, "open"),
        (0, "open"),
        (0.001, "closed"),
        (9, "closed"),
    ]:
        with at(auction.expires_at + timedelta(seconds=seconds)):
            deadlines.keep_deadlines()
        assert fresh(auction).state == state
    assert told("auction.reminder") == ["BRAVO", "CHARLIE"]
    assert AuditRow.objects.filter(action="auction.closed").count() == 1


def test_an_approval_to_publish_lapses_when_the_draft_changes():
    auction = drafted()
    approval = staff_post(auction, "publish").json()["approval"]
    route = f"/api/v1/approvals/{approval}/approve/"
    assert make.api(make.staff()).post(route).status_code == 403
    make.api(make.staff()).patch(url(auction), {"units": 2})
    assert make.api(make.staff("otto")).post(route).status_code == 409
    assert fresh(auction).state == "draft"


def test_accepting_one_auction_does_not_lapse_the_approval_of_another():
    both = [published(), published()]
    for auction in both:
        bid(auction, "ALFA", "-5")
    for proposal in [staff_post(closed(auction), "accept") for auction in both]:
        approve(proposal)
    assert [fresh(auction).state for auction in both] == ["accepted"] * 2


def test_only_the_prejudiced_may_revoke_and_only_their_earlier_bids():
    auction = published(units=5)
    early = {firm: bid(auction, firm, "10")["id"] for firm in ("ALFA", "BRAVO")}
    assert firm_post(auction, "ALFA", f"bids/{early['ALFA']}/revoke").status_code == 409
    change = {"reason": "Wrong curve", "note": "Use ESTR", "units": 6, "prejudiced": ["ALFA"]}
    approve(staff_post(auction, "amend", change))
    late = bid(auction, "ALFA", "9")["id"]

    assert firm_post(auction, "ALFA", f"bids/{late}/revoke").status_code == 409
    assert firm_post(auction, "BRAVO", f"bids/{early['BRAVO']}/revoke").status_code == 409
    assert firm_post(auction, "BRAVO", f"bids/{early['ALFA']}/revoke").status_code == 404
    assert firm_post(auction, "ALFA", f"bids/{early['ALFA']}/revoke").status_code == 204
    own = rows(auction, make.person("ALFA"), "bids")
    assert [(each["version"], each["void"]) for each in own] == [(1, True), (2, False)]
    [seen] = rows(auction, make.person("BRAVO"), "amendments")
    assert (seen["changes"], seen["revocable_until"]) == (
        [
            ["Further terms", "None", "Use ESTR"],
            ["Units on sale", "Not disclosed", "Changed, and not disclosed"],
        ],
        None,
    )


def test_a_prejudicial_change_must_leave_time_and_an_extension_gives_no_right():
    auction, marked = published(), {"reason": "Why", "prejudiced": ["ALFA"]}
    hasty = staff_post(auction, "amend", marked | {"note": "New", "expires_at": later(minutes=5)})
    assert "reasonable time" in hasty.json()["message"]
    extension = staff_post(auction, "amend", marked | {"expires_at": later(hours=5)})
    assert "no right" in extension.json()["message"]


def test_an_extension_moves_the_later_times_and_tells_every_invitee():
    auction = published()
    ends = auction.expires_at + timedelta(hours=2)
    approve(staff_post(auction, "extend", {"reason": "More time", "expires_at": ends.isoformat()}))
    assert fresh(auction).settles_at == auction.settles_at + timedelta(hours=2)
    assert told("auction.extended") == ["ALFA", "BRAVO", "CHARLIE"]


def test_a_replaced_portfolio_reaches_bidders_only_on_approval():
    auction, new = published(), TABLE + b"T3,Option,5\n"
    body = {"file": SimpleUploadedFile("new.csv", new), "reason": "A trade was missing"}
    proposal = staff_post(auction, "replace-portfolio", body, format="multipart")
    bidder = make.api(make.person())
    assert bidder.get(url(auction, "portfolio/")).content == TABLE
    approve(proposal)
    assert bidder.get(url(auction, "portfolio/")).content == new


def test_reopening_keeps_the_bids_and_records_that_staff_could_see_prices():
    auction = published()
    bid(auction, "ALFA", "1")
    approve(
        staff_post(closed(auction), "reopen", {"reason": "Outage", "expires_at": later(hours=1)})
    )
    bid(auction, "BRAVO", "2")
    assert AuditRow.objects.get(action="auction.reopened").data["prices_seen"] is True
    assert ["price" in row for row in rows(auction, make.staff(), "bids")] == [False, False]


def test_the_prices_of_an_auction_cancelled_while_open_stay_sealed():
    auction, _ = in_state("cancelled")
    assert "price" not in rows(auction, make.staff(), "bids")[0]


def test_a_voided_bid_counts_as_never_made():
    auction = published(margin="100")
    wild = bid(auction, "ALFA", "900")["id"]
    bid(auction, "BRAVO", "5")
    approve(staff_post(closed(auction), f"bids/{wild}/void", {"reason": "Plainly an error"}))
    ranking = make.api(make.staff()).get(url(auction, "ranking/")).json()
    assert ranking["classes"] == {"ALFA": "no_bid", "BRAVO": "sufficient", "CHARLIE": "no_bid"}
    assert told("bid.voided") == ["ALFA"]


def test_an_emailed_bid_ranks_by_when_it_was_received():
    auction = published(commences_at=timezone.now() - timedelta(hours=1))
    bid(auction, "ALFA", "10")

    def enter(received_at):
        message = SimpleUploadedFile("bid.eml", b"We pay 10")
        body = {"firm": "BRAVO", "price": "10", "received_at": received_at, "message": message}
        return staff_post(auction, "emailed-bids", body, format="multipart")

    assert enter(later(hours=-2)).status_code == 400
    proposal = enter(received_at := later(minutes=-5))
    assert "Pays EUR 10.00" in make.api(make.auditor()).get("/api/v1/approvals/").text
    approve(proposal)
    assert "entered already" in enter(received_at).json()["message"]
    message = url(auction, f"messages/{Bid.objects.get(firm='BRAVO').message_id}/")
    assert make.api(make.staff()).get(message).status_code == 404
    assert "Pays EUR 10.00" not in make.api(make.auditor()).get("/api/v1/approvals/").text
    assert rows(accepted(auction), make.staff(), "payments")[0]["firm"] == "BRAVO"
    assert make.api(make.auditor()).get(message).content == b"We pay 10"


def test_a_residual_settlement_has_two_rounds_and_clears_those_who_take_units():
    auction = published(units=9, duties={"ALFA": 3, "BRAVO": 4, "CHARLIE": 2})
    bid(auction, "ALFA", "-7", units=3)
    approve(staff_post(accepted(auction), "offer-residual", {"expires_at": later(hours=1)}))
    assert rows(auction, make.person("ALFA"), "offers") == []
    assert staff_post(auction, "settle").status_code == 409

    def answer(firm_id, accept):
        offer = rows(auction, make.person(firm_id), "offers")[-1]
        firm_post(auction, firm_id, f"offers/{offer['id']}/answer", {"accept": accept})
        return offer["units"], offer["price"]

    assert [answer("BRAVO", True), answer("CHARLIE", False)] == [(4, "-7.00"), (2, "-7.00")]
    approve(staff_post(auction, "offer-residual", {"expires_at": later(hours=1), "price": "-9"}))
    assert [answer("BRAVO", True), answer("CHARLIE", False)] == [(1, "-9.00"), (1, "-9.00")]
    assert staff_post(auction, "settle").json()["state"] == "settled"
    totals = [(row["firm"], row["total"]) for row in rows(auction, make.staff(), "payments")]
    assert totals == [("ALFA", "-21.00"), ("BRAVO", "-28.00"), ("BRAVO", "-9.00")]
    classes = make.api(make.staff()).get(url(auction, "ranking/")).json()["classes"]
    assert classes == {"ALFA": "met", "BRAVO": "met", "CHARLIE": "short"}


def test_bidders_declare_for_settlement_and_can_warn_at_any_time():
    auction = published(asks_deletion=True)
    bid(auction, "BRAVO", "1")

    def declare(kind, **more):
        return firm_post(auction, "BRAVO", "declarations", {"kind": kind, **more}).status_code

    assert [declare("repeated"), declare("deleted"), declare("unable")] == [409, 409, 400]
    assert declare("unable", circumstances="A leak") == 201
    assert "cannot give its representations" in make.pages(make.staff()).get("/").text
    accepted(auction)
    assert [declare("repeated"), declare("deleted")] == [201, 201]
    assert len(rows(auction, make.staff(), "declarations")) == 3
    assert rows(auction, make.person("ALFA"), "declarations") == []


def test_a_released_member_loses_its_duty_and_its_bid_stands():
    auction = published(margin="100")
    bid(auction, "ALFA", "1")
    asked = {
        firm: firm_post(auction, firm, "release-requests", {"reason": "Small"}).json()["id"]
        for firm in ("ALFA", "BRAVO")
    }
    approve(staff_post(auction, f"release-requests/{asked['ALFA']}/grant", {"reason": "Agreed"}))
    staff_post(auction, f"release-requests/{asked['BRAVO']}/refuse", {"reason": "No"})
    inputs = rulebook_auction(fresh(auction))
    assert (inputs.duties, inputs.bids[0].capacity) == ({"BRAVO": 1, "CHARLIE": 1}, "member")
    assert (told("release.accepted"), told("release.declined")) == (["ALFA"], ["BRAVO"])


@pytest.mark.parametrize("lifts", [True, False])
def test_a_suspension_reaches_clients_and_voids_the_bids_that_bind_the_firm(lifts):
    invited = [invitee("FUND", "client", "ALFA"), invitee("FOX", "selected", "ALFA")]
    auction, for_alfa = published(invited=invited), {"for": "ALFA"}
    bid(auction, "ALFA", "1")
    bid(auction, "FUND", "2", capacity="client", **for_alfa)
    bid(auction, "FOX", "3", capacity="selected", **for_alfa)
    staff = make.api(make.staff())
    approve(staff.post("/api/v1/firms/ALFA/suspend/", {"reason": "Leak", "lifts_duties": lifts}))

    assert [each.void for each in rulebook_auction(auction).bids] == [True, True, False]
    assert ("ALFA" in rulebook_auction(auction).duties) != lifts
    again = frame("2", capacity="client", **for_alfa)
    assert send(auction, "FUND", again).json()["code"] == "not_allowed"
    staff.post("/api/v1/firms/ALFA/reinstate/")
    assert send(auction, "FUND", again).status_code == 201


def test_a_member_is_told_when_its_agent_is_suspended():
    published(invited=[invitee("HOTEL", "bidding_agent", "CHARLIE")])
    make.approved(Suspend(firm_id="HOTEL", reason="Leak", lifts_duties=False))
    assert told("invitee.suspended") == ["CHARLIE", "HOTEL"]


def test_a_suspended_member_takes_no_residual_units():
    auction = published(units=2, duties={"ALFA": 1, "BRAVO": 1})
    bid(auction, "ALFA", "-7")
    approve(staff_post(accepted(auction), "offer-residual", {"expires_at": later(hours=1)}))
    make.approved(Suspend(firm_id="BRAVO", reason="Leak", lifts_duties=False))
    route = f"offers/{auction.offers.get().id}/answer"
    assert "suspended" in firm_post(auction, "BRAVO", route, {"accept": True}).json()["message"]
    assert auction.offers.get().is_open


def test_bids_are_not_accepted_while_a_correction_to_them_waits():
    auction = published()
    wild = bid(auction, "ALFA", "900")["id"]
    voiding = staff_post(closed(auction), f"bids/{wild}/void", {"reason": "An error"})
    assert "Void a bid of ALFA" in staff_post(auction, "accept").json()["message"]
    approve(voiding)
    approve(staff_post(auction, "accept"))


def test_a_bid_that_an_amendment_overtakes_answers_the_earlier_terms():
    auction = published()
    waiting = Submission(read_order(frame("1")), Credential(make.person().id), timezone.now())
    approve(staff_post(auction, "amend", {"reason": "Why", "note": "New", "prejudiced": ["ALFA"]}))
    [receipt] = place(auction.id, [waiting])
    assert receipt.bid.version == 1
    assert firm_post(auction, "ALFA", f"bids/{receipt.bid.id}/revoke").status_code == 204


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE auctions_bid SET price = 11 WHERE price = 10", "signed receipt"),
        ("DELETE FROM auctions_bid WHERE price = 5", "not in its auction"),
        ("UPDATE auctions_award SET firm_id = 'BRAVO'", "awards do not follow"),
        ("UPDATE auctions_auction SET fx = 2", "was altered"),
        ("UPDATE auctions_portfolioblock SET packed = 'x'", "does not match its hash"),
        (
            "INSERT INTO auctions_voiding (bid_id, cause, reason, at) "
            "SELECT id, 'staff', '', now() FROM auctions_bid",
            "void",
        ),
    ],
)
def test_verify_notices_a_changed_record(statement, fault):
    auction = published()
    bid(auction, "ALFA", "10")
    bid(auction, "BRAVO", "5")
    with at(auction.expires_at + timedelta(seconds=1)):
        deadlines.keep_deadlines()
    approve(staff_post(auction, "accept"))
    assert verify().faults == []
    tamper(statement)
    assert any(fault in each for each in verify().faults)

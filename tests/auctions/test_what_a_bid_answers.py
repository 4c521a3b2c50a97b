"""A bid binds only on what was priced, and stands under the terms that it arrived under."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from auctions.models import Auction
from auctions.operations.bidding import Submission, place
from auctions.orders import read_order
from auctions.queries.rulebook_inputs import rulebook_auction
from participants.credentials import Credential
from tests.support import make
from tests.support.auctions import (
    TABLE,
    accepted,
    approve,
    bid,
    briefing,
    classes,
    firm_post,
    frame,
    fresh,
    invitee,
    later,
    published,
    rows,
    send,
    staff_post,
    time_passes,
)

pytestmark = pytest.mark.usefixtures("db")

WHY = {"reason": "Why"}


def replace_portfolio(auction, table=TABLE + b"T3,Option,5\n", **more):
    body = {"file": SimpleUploadedFile("new.csv", table), **WHY, **more}
    return staff_post(auction, "replace-portfolio", body, format="multipart")


def stamped(firm_id, body):
    return Submission(read_order(body), Credential(make.person(firm_id).id), timezone.now())


def revoke(auction, firm_id, receipt):
    return firm_post(auction, firm_id, f"bids/{receipt['id']}/revoke").status_code


def test_a_named_version_is_refused_only_if_the_portfolio_or_the_units_have_changed():
    auction = published(units=5)
    first = frame("1", version=1)
    assert send(auction, "ALFA", first).status_code == 201
    approve(staff_post(auction, "extend", WHY | {"expires_at": later(hours=3)}))
    approve(staff_post(auction, "amend", WHY | {"note": "More"}))
    assert '"version":3' in bid(auction, "ALFA", "2", version=1)["signed"]

    for version, change, words in [
        (3, lambda: replace_portfolio(auction), "portfolio has been replaced"),
        (4, lambda: staff_post(auction, "amend", WHY | {"units": 6}), "units on sale have changed"),
    ]:
        approve(change())
        refusal = send(auction, "ALFA", frame("3", version=version))
        assert (refusal.status_code, refusal.json()["code"]) == (409, "terms_changed")
        assert words in refusal.json()["message"]
    bid(auction, "ALFA", "3", version=5)
    bid(auction, "ALFA", "4")
    assert send(auction, "ALFA", first).status_code == 200


@pytest.mark.parametrize("version", [0, 2, "1", 1.0, True])
def test_a_version_that_does_not_exist_is_malformed(version):
    assert send(published(), "ALFA", frame("1", version=version)).json()["code"] == "malformed"


def test_narrowing_the_spread_leaves_a_receipted_winner_the_winner():
    auction = published(margin="1000", max_spread="100")
    bid(auction, "ALFA", bid="-50", ask="50")
    waiting = stamped("BRAVO", frame(bid="-60", ask="30"))
    approve(staff_post(auction, "amend", WHY | {"max_spread": "10"}))
    assert place(auction.id, [waiting])[0].bid.version == 1
    too_late = frame(bid="-50", ask="50", version=1)
    assert send(auction, "CHARLIE", too_late).json()["code"] == "spread_too_wide"

    covered = {row["firm"]: row["covered_units"] for row in rows(auction, make.staff(), "coverage")}
    assert covered == {"ALFA": 1, "BRAVO": 1, "CHARLIE": 0}
    auction = accepted(auction)
    assert classes(auction) == {"ALFA": "sufficient", "BRAVO": "sufficient", "CHARLIE": "no_bid"}
    file = make.api(make.staff()).get(f"/api/v1/cases/{auction.case_id}/file/").json()
    assert [each["spread_exempt"] for each in file["auctions"][0]["bids"]] == [True, True]

    Auction.objects.update(final_spread_applies=True)
    assert set(classes(auction).values()) == {"no_bid"}


def test_widening_the_spread_does_not_let_in_a_bid_that_arrived_before():
    auction = published(max_spread="10")
    waiting = stamped("ALFA", frame(bid="-50", ask="50"))
    approve(staff_post(auction, "amend", WHY | {"max_spread": "100"}))
    assert place(auction.id, [waiting])[0].code == "spread_too_wide"


@pytest.mark.parametrize(("kind", "status"), [("dm", 201), ("hedging", 400)])
def test_a_bid_that_binds_an_fcm_is_held_to_the_spread_only_in_hedging(kind, status):
    make.firm("ALFA", kind="fcm")
    auction = published(kind=kind, max_spread="10", invited=[invitee("FUND", "client", "ALFA")])
    wide, for_alfa = {"bid": "-50", "ask": "50"}, {"capacity": "client", "for": "ALFA"}
    assert send(auction, "ALFA", frame(**wide)).status_code == status
    assert send(auction, "FUND", frame(**wide, **for_alfa)).status_code == status
    assert send(auction, "BRAVO", frame(**wide)).status_code == 400
    assert all(each.spread_exempt for each in rulebook_auction(auction).bids)


def test_a_new_portfolio_lets_all_who_have_bid_revoke_even_those_who_bid_meanwhile():
    auction = published()
    early = bid(auction, "ALFA", "1")
    assert "reasonable time" in replace_portfolio(auction, expires_at=later(minutes=5)).text
    proposal = replace_portfolio(auction)
    meanwhile = bid(auction, "BRAVO", "1")
    approve(proposal)
    afterwards = bid(auction, "CHARLIE", "1")
    assert revoke(auction, "ALFA", early) == revoke(auction, "BRAVO", meanwhile) == 204
    assert revoke(auction, "CHARLIE", afterwards) == 409


def test_the_same_portfolio_uploaded_again_prejudices_nobody():
    auction = published()
    receipt = bid(auction, "ALFA", "1")
    approve(replace_portfolio(auction, TABLE))
    assert revoke(auction, "ALFA", receipt) == 409
    bid(auction, "ALFA", "2", version=1)


def test_the_time_to_revoke_is_not_taken_back_grows_with_an_extension_and_ends_at_the_close():
    auction = published()
    first, second = bid(auction, "ALFA", "1"), bid(auction, "ALFA", "2")
    approve(replace_portfolio(auction))
    shorter = staff_post(auction, "amend", WHY | {"expires_at": later(minutes=30)})
    assert "Bidding cannot end before then" in shorter.json()["message"]
    approve(staff_post(auction, "extend", WHY | {"expires_at": later(hours=3)}))
    with time_passes(timedelta(hours=2)):
        assert revoke(auction, "ALFA", first) == 204
    with time_passes(timedelta(hours=4)):
        approve(staff_post(auction, "reopen", WHY | {"expires_at": later(hours=1)}))
        assert revoke(auction, "ALFA", second) == 409


def test_the_approver_of_an_earlier_expiry_sees_who_would_be_caught_as_it_stands():
    auction = published()
    bid(auction, "ALFA", "1")
    proposal = staff_post(auction, "amend", WHY | {"expires_at": later(minutes=5)})
    assert "BRAVO, CHARLIE would be caught" in briefing(proposal)["warnings"][0]
    bid(auction, "BRAVO", "1")
    assert "earlier. CHARLIE would be caught" in briefing(proposal)["warnings"][0]
    approve(proposal)


def test_a_bid_can_ask_to_be_refused_if_a_colleague_has_made_the_same():
    auction = published(units=9)
    same = [stamped("ALFA", frame("5", units=3, max_duplicates=0)) for _ in range(2)]
    receipt, refusal = place(auction.id, same)
    assert refusal.code == "duplicate"
    assert place(auction.id, same[:1])[0].as_json() == receipt.as_json()
    assert send(auction, "ALFA", frame("5", units=3, max_duplicates=0)).status_code == 409
    bid(auction, "BRAVO", "5", units=3, max_duplicates=0)
    bid(auction, "ALFA", "5", units=3, max_duplicates=1)
    assert [row["person"] for row in rows(auction, make.person(), "bids")] == ["Alfa-Manager"] * 2


def test_an_emailed_bid_cannot_be_dated_into_the_gap_before_a_reopening():
    auction = published()

    def enter(received_at):
        message = SimpleUploadedFile("bid.eml", b"We pay 10")
        body = {"firm": "BRAVO", "price": "10", "received_at": received_at, "message": message}
        return staff_post(auction, "emailed-bids", body, format="multipart").status_code

    with time_passes(timedelta(hours=2)):
        approve(staff_post(auction, "reopen", WHY | {"expires_at": later(hours=1)}))
        assert enter(auction.expires_at + timedelta(minutes=1)) == 400
        assert enter(auction.expires_at) == 202
        assert enter(fresh(auction).versions.last().at) == 202

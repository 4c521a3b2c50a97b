"""Suspension, release, cancelling and defaults stay within what the texts allow."""

from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from auctions.models import Auction, Case
from auctions.operations.bidding import Submission, place
from auctions.operations.cases import open_case
from auctions.orders import read_order
from auctions.queries.duties import duties_in, proposed_duties
from core.render.formatting import today
from participants.credentials import Credential
from participants.models import Activity, Group, Notice
from tests.support import committees, make
from tests.support.auctions import (
    accepted,
    approve,
    bid,
    briefing,
    case,
    classes,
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

pytestmark = pytest.mark.usefixtures("db")

WHY = {"reason": "A leak"}
AS_AGENT = {"capacity": "bidding_agent", "for": "ALFA"}
AS_SELECTED = {"capacity": "selected", "for": "ALFA"}


def firm_route(firm_id, route, **body):
    return make.api(make.staff()).post(f"/api/v1/firms/{firm_id}/{route}/", WHY | body)


def defaults(firm_id):
    figures = {"RATES": (Decimal(1), Decimal(0))}
    open_case(defaulter=make.firm(firm_id), defaulted_on=today(), figures=figures, by=make.staff())


def product_type(name):
    Group.objects.filter(id=make.group().id).update(product_type=name)


def traded(firm_id, trades, size=1000):
    figures = {"trades": trades, "notional": size, "margin": size}
    Activity.objects.create(firm=make.firm(firm_id), group=make.group(), currency="EUR", **figures)


def ask(auction, firm_id):
    return firm_post(auction, firm_id, "release-requests", WHY)


def grant(auction, request, **body):
    return staff_post(auction, f"release-requests/{request.json()['id']}/grant", WHY | body)


def test_a_suspension_from_one_auction_leaves_the_others_and_its_bidder_reads_why():
    here, elsewhere = published(), published()
    for auction in (here, elsewhere):
        bid(auction, "ALFA", "1")
    approve(firm_route("ALFA", "suspend", auctions=[here.id]))

    [voided] = rows(here, make.person(), "bids")
    assert (voided["void"], "A leak" in voided["void_reason"]) == (True, True)
    assert send(here, "ALFA", frame("2")).status_code == 403
    assert (
        "suspended from this auction" in make.pages(make.person()).get(here.get_absolute_url()).text
    )
    assert ["ALFA" in duties_in(each) for each in (here, elsewhere)] == [False, True]
    assert rows(elsewhere, make.person(), "bids")[0]["void"] is False
    bid(elsewhere, "ALFA", "2")
    assert "suspended" in staff_post(here, "amend", WHY | {"duties": {"ALFA": 1}}).text
    assert firm_route("ALFA", "suspend", auctions=[here.id]).status_code == 400

    assert make.api(make.staff()).post("/api/v1/firms/ALFA/reinstate/").status_code == 204
    bid(here, "ALFA", "3")


def test_suspending_an_agent_leaves_standing_the_bids_that_bind_its_member():
    auction = published(margin="100", invited=[invitee("AGENT", "bidding_agent", "ALFA")])
    bid(auction, "AGENT", "1", **AS_AGENT)
    order, person = read_order(frame("2", **AS_AGENT)), make.person("AGENT")
    waiting = Submission(order, Credential(person.id), timezone.now())
    approve(firm_route("AGENT", "suspend", lifts_duties=False))
    assert place(auction.id, [waiting])[0].bid.order.price == 2
    assert send(auction, "AGENT", frame("3", **AS_AGENT)).status_code == 403
    assert classes(accepted(auction))["ALFA"] == "sufficient"


@pytest.mark.parametrize("is_closed", [False, True])
def test_a_member_whose_selected_participant_is_suspended_must_bid_only_if_it_still_can(is_closed):
    auction = published(invited=[invitee("FOX", "selected", "ALFA")])
    bid(auction, "FOX", "1", **AS_SELECTED)
    if is_closed:
        closed(auction)
    approve(firm_route("FOX", "suspend"))
    assert ("ALFA" in duties_in(auction)) != is_closed
    told = Notice.objects.get(kind="duty.uncovered", firm="ALFA").body
    assert ("duty is lifted" if is_closed else "must bid itself") in told


@pytest.mark.parametrize(
    ("name", "status"), [("", 201), ("rates", 201), ("fx", 201), ("equity", 409), ("bonds", 409)]
)
def test_release_is_for_rates_and_fx_or_a_group_with_no_product_type(name, status):
    product_type(name)
    assert ask(published(), "ALFA").status_code == status


def test_a_release_names_a_ground_that_the_figures_must_bear_out():
    product_type("rates")
    traded("ALFA", 9)
    traded("BRAVO", 10)
    auction = published(margin="100")
    alfa, bravo = ask(auction, "ALFA"), ask(auction, "BRAVO")
    assert grant(auction, alfa, ground="small_share").status_code == 400
    assert grant(auction, bravo, ground="few_trades").status_code == 400
    approve(grant(auction, alfa, ground="few_trades"))
    approve(grant(auction, bravo))
    grounds = [row["ground"] for row in rows(auction, make.staff(), "release-requests")]
    assert grounds == ["few_trades", "serious_cause"]


def test_the_limits_for_a_release_are_those_of_the_cases_rules():
    product_type("rates")
    traded("BRAVO", 10)
    auction = published(margin="100")
    stricter = auction.case.parameters | {"release_trades": 25, "release_percent": "1.25"}
    Case.objects.update(parameters=stricter)
    page = make.pages(make.person("BRAVO")).get(reverse("release_ask", args=[auction.id]))
    assert "under 25 trades" in page.text
    assert "under 1.25%" in page.text
    approve(grant(auction, ask(auction, "BRAVO"), ground="few_trades"))
    assert "BRAVO" not in duties_in(auction)


def test_no_duty_is_lifted_once_staff_can_see_that_members_price():
    auction = published(margin="100", invited=[invitee("AGENT", "bidding_agent", "ALFA")])
    bid(auction, "AGENT", "-900", **AS_AGENT)
    alfa, bravo = ask(auction, "ALFA"), ask(auction, "BRAVO")
    closed(auction)
    assert "can see a price" in grant(auction, alfa).text
    approve(grant(auction, bravo))
    approve(staff_post(auction, "reopen", WHY | {"expires_at": later(hours=1)}))
    assert "can see a price" in grant(auction, alfa).text
    assert "can see a price" in staff_post(auction, "amend", WHY | {"duties": {"CHARLIE": 1}}).text


@pytest.mark.parametrize(
    ("terms", "quote", "status"),
    [
        ({"margin": "100"}, {"units": 1}, 409),
        ({"kind": "hedging", "max_spread": "5"}, {"bid": "1", "ask": "2"}, 409),
        ({"units": 2}, {"units": 1}, 202),
        ({"margin": "100"}, None, 202),
    ],
)
def test_after_expiry_the_best_bid_for_a_hedge_or_a_single_unit_must_be_accepted(
    terms, quote, status
):
    auction = published(**terms)
    if quote:
        bid(auction, "ALFA", None if "ask" in quote else "1", **quote)
    assert staff_post(auction, "cancel", WHY).status_code == 202
    assert staff_post(closed(auction), "cancel", WHY).status_code == status
    approve(staff_post(auction, "reopen", WHY | {"expires_at": later(hours=1)}))
    assert staff_post(auction, "cancel", WHY).status_code == status


def test_a_member_that_defaults_in_mid_auction_loses_its_duty_and_its_access_at_once():
    invited = [invitee("AGENT", "bidding_agent", "ALFA"), invitee("FOX", "selected", "ALFA")]
    auction = published(margin="100", invited=invited)
    own = bid(auction, "ALFA", "9")
    bid(auction, "FOX", "1", **AS_SELECTED)
    defaults("ALFA")

    for firm_id, status in {"ALFA": 404, "AGENT": 404, "FOX": 200, "BRAVO": 200}.items():
        client = make.api(make.person(firm_id))
        assert client.get(url(auction, "portfolio/")).status_code == status, firm_id
    assert "duty to bid" not in make.pages(make.person()).get("/").text
    assert "Void it first" in staff_post(closed(auction), "accept").text
    approve(staff_post(auction, f"bids/{own['id']}/void", {"reason": "It is in default"}))
    assert "It is in default" in Notice.objects.get(kind="bid.voided").body
    assert classes(accepted(auction)) == {"BRAVO": "no_bid", "CHARLIE": "no_bid"}
    told = Notice.objects.filter(kind="auction.accepted").values_list("firm", flat=True)
    assert sorted(told) == ["BRAVO", "CHARLIE", "FOX"]


def test_a_termination_event_ends_duties_while_it_continues():
    traded("ALFA", 50)
    running, over = published(), closed(published())
    approve(firm_route("ALFA", "termination-event"))
    assert ["ALFA" in duties_in(each) for each in (running, over)] == [False, False]
    assert proposed_duties(running) == {}
    assert "Termination Event" in staff_post(running, "amend", WHY | {"duties": {"ALFA": 1}}).text
    assert firm_route("ALFA", "termination-event").status_code == 409

    approve(firm_route("ALFA", "termination-event", continues=False))
    assert ["ALFA" in duties_in(each) for each in (running, over)] == [True, False]


def test_no_residual_offer_is_made_or_taken_in_a_closed_case():
    made, coming = (published(units=2, duties={"ALFA": 1, "BRAVO": 1}) for _ in range(2))
    for auction in (made, coming):
        bid(auction, "ALFA", "-7")
        accepted(auction)
    approve(staff_post(made, "offer-residual", {"expires_at": later(hours=1)}))
    Case.objects.update(closed_on=today())
    answer = firm_post(made, "BRAVO", f"offers/{made.offers.get().id}/answer", {"accept": True})
    for refusal in (answer, staff_post(coming, "offer-residual", {"expires_at": later(hours=1)})):
        assert "was completed" in refusal.json()["message"]


def test_the_approver_of_a_publication_is_told_what_looks_wrong():
    product_type("rates")
    traded("ALFA", 50)
    warnings = " ".join(briefing(staff_post(drafted(), "publish"))["warnings"])
    assert "no bid will be classed" in warnings
    assert "A duty falls on BRAVO, CHARLIE with no matching trade" in warnings
    assert "was not convened" in warnings

    meeting = committees.meeting(committees.committee("ALFA"), case())
    proposal = staff_post(drafted(margin="100", duties={"ALFA": 1}), "publish")
    assert "has recorded no advice" in " ".join(briefing(proposal)["warnings"])
    meeting.advice.create(
        matter="auction", group=make.group(), text="Sell", recorded_by=make.staff()
    )
    assert briefing(proposal)["warnings"] == []
    assert "Sell" in dict(briefing(proposal)["facts"])["The committee was consulted on Rates"]
    approve(proposal)


def test_no_member_is_released_whose_price_staff_have_read_in_an_email():
    auction = published()
    message = SimpleUploadedFile("bid.eml", b"We pay 1")
    body = {"firm": "ALFA", "price": "1", "received_at": timezone.now(), "message": message}
    assert staff_post(auction, "emailed-bids", body, format="multipart").status_code == 202
    assert "can see a price" in grant(auction, ask(auction, "ALFA")).text


def test_the_migration_keeps_decided_outcomes_and_ends_a_defaulters_duty_in_running_auctions():
    decided = accepted(published(max_spread="5"))
    running = closed(published(max_spread="5"))
    approve(staff_post(running, "reopen", WHY | {"expires_at": later(hours=1)}))
    Auction.objects.update(reopened_at=None)
    Case.objects.create(defaulter_id="ALFA", defaulted_on=today(), edition="2026-02-02")

    migration = import_module("auctions.migrations.0006_earlier_auctions").Migration
    for operation in migration.operations:
        operation.code(apps, None)
    assert [fresh(each).final_spread_applies for each in (decided, running)] == [True, False]
    assert [bool(fresh(each).reopened_at) for each in (decided, running)] == [False, True]
    assert ["ALFA" in duties_in(each) for each in (decided, running)] == [True, False]
    assert running.exclusions.get().lifted_units == 1
    assert make.api(make.person()).get(url(running)).status_code == 404

from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from auctions.operations.cases import open_case
from auctions.operations.residual import OfferResidual, answer_offer
from auctions.queries.todo import todo
from core.render.formatting import today
from tests.support import auctions, make

pytestmark = pytest.mark.usefixtures("db")


def settle(auction):
    return make.api(make.staff()).post(auctions.url(auction, "settle/"))


def offer_and_answer(auction, *, accept):
    until = timezone.now() + timedelta(hours=1)
    make.approved(OfferResidual(auction_id=auction.id, expires_at=until))
    for offer in auction.offers.all():
        by = make.person(offer.firm_id)
        answer_offer(auction_id=auction.id, offer_id=offer.id, accept=accept, by=by)


def test_a_hedging_auction_is_settled_only_after_its_unsold_units_were_offered():
    auction = auctions.published(kind="hedging", max_spread=10, units=3)
    auctions.bid(auction, "ALFA", bid="5", ask="6")
    auction = auctions.accepted(auction)
    page = make.pages(make.staff()).get(auction.get_absolute_url())
    assert "Offer the unsold units now" in page.text
    assert "Offer the unsold units first" in settle(auction).json()["message"]

    offer_and_answer(auction, accept=False)
    assert settle(auction).status_code == 200


def test_no_offer_is_owed_in_a_dm_auction_or_if_nothing_was_sold():
    unbid = auctions.published(kind="hedging", max_spread=10, units=3)
    partly_sold = auctions.published(units=3)
    auctions.bid(partly_sold, "ALFA", 5)
    assert settle(auctions.accepted(unbid)).status_code == 200
    assert settle(auctions.accepted(partly_sold)).status_code == 200


def test_a_drill_is_settled_without_the_offer():
    figures = {make.group().id: (Decimal(1), Decimal(0))}
    drill = open_case(
        defaulter=make.firm("OMEGA"),
        defaulted_on=today(),
        figures=figures,
        by=make.staff(),
        is_drill=True,
    )
    auction = auctions.published(of=drill, kind="hedging", max_spread=10, units=3)
    auctions.bid(auction, "ALFA", bid="5", ask="6")
    assert settle(auctions.accepted(auction)).status_code == 200


def asked_to(words, firm_ids):
    return {
        firm_id
        for firm_id in firm_ids
        if any(words in item.text for item in todo(make.person(firm_id)))
    }


def test_a_bid_asks_its_submitter_and_the_firm_that_it_binds_to_repeat_the_representations():
    seats = [
        auctions.invitee("AGENT", "bidding_agent", "ALFA"),
        auctions.invitee("PEER", "selected", "BRAVO"),
    ]
    auction = auctions.published(invited=seats)
    for seat, price in zip(seats, (9, 5), strict=True):
        auctions.bid(auction, seat.firm, price, capacity=seat.capacity, **{"for": seat.appointer})
    auctions.accepted(auction)

    firms = [*auctions.DUTIES, "AGENT", "PEER"]
    assert asked_to("repeat your representations", firms) == {"ALFA", "AGENT", "PEER"}


def test_only_those_without_units_are_asked_to_delete_the_portfolio():
    seats = [
        auctions.invitee("AGENT", "bidding_agent", "ALFA"),
        auctions.invitee("DELTA", "member"),
    ]
    auction = auctions.published(invited=seats, units=3, asks_deletion=True)
    auctions.bid(auction, "AGENT", 9, capacity="bidding_agent", **{"for": "ALFA"})
    offer_and_answer(auctions.accepted(auction), accept=True)

    firms = [*auctions.DUTIES, "AGENT", "DELTA"]
    assert asked_to("delete the portfolio", firms) == {"DELTA"}
    pages = {each: make.pages(make.person(each)).get(auction.get_absolute_url()) for each in firms}
    assert [each for each in firms if "Delete the portfolio" in pages[each].text] == ["DELTA"]

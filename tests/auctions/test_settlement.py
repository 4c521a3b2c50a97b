from datetime import timedelta

import pytest
from django.utils import timezone

from auctions.operations.residual import OfferResidual, answer_offer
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

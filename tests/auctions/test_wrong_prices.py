"""A winning price that is plainly wrong is pointed out before it binds anyone."""

import pytest

from auctions.models import State
from records.models import Approval, AuditRow
from tests.support import make
from tests.support.auctions import (
    approve,
    bid,
    briefing,
    closed,
    fresh,
    published,
    staff_post,
    url,
)

pytestmark = pytest.mark.usefixtures("db")

BOND = b"ISIN,Nominal\nXS0000000009,12000000.00\n"


def ranked(auction):
    rows = make.api(make.staff()).get(url(auction, "ranking/")).json()["bids"]
    return [(row["distances"], row["is_outlier"]) for row in rows]


def test_bonds_at_a_price_meant_as_a_percentage_are_asked_about_twice():
    auction = published(kind="bonds", table=BOND, units=2)
    bid(auction, "ALFA", "98.75", units=2)
    page = closed(auction).get_absolute_url()
    olga, otto = make.pages(make.staff()), make.pages(make.staff("otto"))
    assert "EUR 11,999,901.25 (100.00%) below the nominal" in olga.get(page).text
    assert "is an outlier" in olga.post(f"{page}accept/", follow=True).text
    olga.post(f"{page}accept/", {"checked": "on"})

    page = Approval.objects.get(state="pending").get_absolute_url()
    shown = otto.get(page)
    assert "Pays EUR 98.75 (0.000823% of nominal)" in shown.text
    assert "The effect on the default fund" in shown.text
    otto.post(f"{page}approve/")
    assert fresh(auction).state == State.CLOSED
    otto.post(f"{page}approve/", {"checked": shown.context["briefing"].doubts_digest})
    assert fresh(auction).state == State.ACCEPTED


@pytest.mark.parametrize(
    ("terms", "price", "distance", "is_outlier"),
    [
        ({"margin": "500"}, "-1500", "EUR 500.00 (50.00%) below", False),
        ({"margin": "500"}, "-1500.01", "EUR 500.01 (50.00%) below", True),
        ({}, "-800", "EUR 200.00 (20.00%) above", False),
        ({}, "1000", "EUR 2,000.00 (200.00%) above", True),
    ],
)
def test_a_winner_is_measured_against_the_reference_price(terms, price, distance, is_outlier):
    auction = published(**terms)
    make.api(make.staff()).put(url(auction, "reference-price/"), {"price": "-1000"})
    bid(auction, "ALFA", price)
    bid(auction, "BRAVO", "-9000")
    assert ranked(closed(auction)) == [
        ([f"{distance} the reference price"], is_outlier),
        ([], False),
    ]
    proposal = staff_post(auction, "accept")
    assert bool(briefing(proposal)["doubts"]) == is_outlier
    approve(proposal)


def test_no_bidder_and_no_audit_row_learns_the_reference_price():
    auction = published()
    typed = {"price_direction": "receive", "price": "7654321"}
    make.pages(make.staff()).post(f"{auction.get_absolute_url()}reference-price/", typed)
    route = url(auction, "reference-price/")
    assert make.api(make.auditor()).get(route).json() == {"price": "-7654321.00"}
    assert make.api(make.person()).get(route).status_code == 404
    seen = [
        make.api(make.person()).get(url(auction)).text,
        make.pages(make.person()).get(auction.get_absolute_url()).text,
        str(list(AuditRow.objects.values("data"))),
    ]
    assert "7654321" not in "".join(seen).replace(",", "")


def test_the_approver_sees_the_effect_on_the_fund_in_figures():
    auction = published()
    bid(auction, "ALFA", "-5000000")
    exhibits = briefing(staff_post(closed(auction), "accept"))["exhibits"]
    [effect] = [each for each in exhibits if each["title"] == "The effect on the default fund"]
    assert effect["rows"][-1] == [
        "Uncovered",
        "100,000,000.00",
        "105,000,000.00",
        "5,000,000.00 more",
    ]

"""The bidding form, as a browser with no scripts uses it."""

from decimal import Decimal

import pytest

from auctions.models import Bid
from tests.support import make
from tests.support.auctions import bid, closed, invitee, published

pytestmark = pytest.mark.usefixtures("db")


def row(number, direction, amount, units=1, **more):
    fields = {"price_direction": direction, "price": amount, "units": units, **more}
    return {f"{number}-{name}": value for name, value in fields.items()}


class Form:
    def __init__(self, auction, firm_id="ALFA"):
        self.client, self.url = make.pages(make.person(firm_id)), f"/auctions/{auction.id}/bid/"

    def press(self, step, data):
        return self.client.post(self.url, {"role": "mandatory:", **data, "step": step}, follow=True)

    def review(self, data):
        page = self.press("review", data)
        hidden = {field.name: field.value() for field in page.context["form"].hidden_fields()}
        self.confirmation = dict(page.context["typed"]) | hidden | {"affirm": "on"}
        return page.text

    def confirm(self, **more):
        return self.press("confirm", self.confirmation | more).text


def stored(*fields):
    return sorted(Bid.objects.values_list(*fields))


def test_the_total_is_confirmed_in_words_and_confirming_twice_bids_once():
    form = Form(published(units=5))
    page = form.review(row(0, "receive", "1.250.000,50", 2))
    assert "You receive EUR 2,500,001.00" in page
    assert "Two million, five hundred thousand and one EUR" in page
    assert "required" in form.confirm(affirm="")
    assert stored("price") == []
    assert "Received" in form.confirm()
    assert "Received" in form.confirm()
    assert stored("price", "units") == [(Decimal("-1250000.50"), 2)]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        (row(0, "", "5"), "Choose who pays"),
        (row(0, "pay", "-5"), "without a minus sign"),
        (row(0, "pay", "1.250"), "could mean"),
        (row(0, "pay", "5", 0), "greater than or equal to 1"),
        (row(0, "pay", ""), "Enter a price"),
    ],
)
def test_a_fault_is_named_and_what_was_typed_stays(typed, message):
    page = Form(published(units=5)).press("review", typed).text
    assert message in page
    assert not typed["0-price"] or f'value="{typed["0-price"]}"' in page


def test_a_two_way_quote_is_typed_with_no_sign_and_its_spread_is_checked():
    form = Form(published(max_spread="100"))
    quote = row(0, "pay", "400", mirror_direction="receive", mirror="500")
    assert "within the maximum" in form.press("spread", quote).text
    assert "over the maximum" in form.press("review", quote | {"0-mirror": "501"}).text
    form.review(quote)
    form.confirm()
    assert stored("bid", "ask") == [(400, 500)]


def test_a_pasted_ladder_fills_the_rows_and_each_gets_its_own_answer():
    auction = published(units=9)
    form = Form(auction)
    pasted = {"pasted": "Price\tUnits\r\n1,000.50\t2\r\n\r\n-900\t3\r\n", **row(0, "pay", "1100")}
    assert "Choose whether" in form.press("paste", pasted).text
    rows = form.press("paste", pasted | {"direction": "pay"}).context["ticket"].rows
    typed = {field.html_name: field.value() for each in rows for field in each.form}
    form.review(typed)
    assert form.confirm(sure="on").count("Received") == 3
    assert stored("price", "units") == [(-900, 3), (Decimal("1000.50"), 2), (1100, 1)]
    form.review(row(0, "pay", "1000") | row(1, "pay", "990"))
    closed(auction)
    assert form.confirm(sure="on").count("Refused.") == 2


def test_a_likely_slip_is_asked_about_again_from_the_firms_own_bids_alone():
    auction = published(margin="1000000")
    bid(auction, "BRAVO", "-9")
    form = Form(auction)
    assert "slip" not in form.review(row(0, "pay", "800000"))
    assert "over 5 times the unit" in form.review(row(0, "pay", "8000000"))
    bid(auction, "ALFA", "-800000")
    assert "in your other bids you receive" in form.review(row(0, "pay", "800000"))
    assert "far from your other bids" in form.review(row(0, "receive", "80000"))
    assert "required" in form.confirm()
    assert "Received" in form.confirm(sure="on")


def test_a_bond_priced_as_a_percentage_is_asked_about_again():
    form = Form(published(kind="bonds", table=b"ISIN,Nominal\nXS0000000009,12000000.00\n"))
    assert "slip" not in form.review(row(0, "pay", "11,820,000"))
    assert "not a percentage" in form.review(row(0, "pay", "98.50"))
    assert "not a percentage" in form.review(row(0, "receive", "11,820,000"))


def test_a_firm_with_several_roles_picks_one_and_reads_whom_it_binds():
    form = Form(published(invited=[invitee("ALFA", "selected", "BRAVO")]))
    assert "Choose the role" in form.press("review", row(0, "pay", "5") | {"role": ""}).text
    page = form.review(row(0, "pay", "5") | {"role": "selected:BRAVO"})
    assert "binds your firm, and counts toward the duty of Bravo Example Bank" in page
    form.confirm()
    assert stored("capacity", "appointer") == [("selected", "BRAVO")]

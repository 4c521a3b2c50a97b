"""The bidding form, as a browser with no scripts uses it."""

import re
from datetime import timedelta
from decimal import Decimal
from io import BytesIO

import pytest
from pypdf import PdfReader

from auctions.models import Bid
from auctions.operations.amending import amendment, extension
from tests.support import make
from tests.support.auctions import bid, closed, fresh, invitee, published

pytestmark = pytest.mark.usefixtures("db")

HIDDEN = re.compile(r'<input type="hidden" name="([^"]+)" value="([^"]*)"')


def row(number, direction, amount, units=1, **more):
    fields = {"price_direction": direction, "price": amount, "units": units, **more}
    return {f"{number}-{name}": value for name, value in fields.items()}


class Form:
    def __init__(self, auction, firm_id="ALFA", level="manager"):
        self.client, self.url = (
            make.pages(make.person(firm_id, level)),
            f"/auctions/{auction.id}/bid/",
        )

    def press(self, step, data):
        return self.client.post(self.url, {"role": "mandatory:", **data, "step": step}, follow=True)

    def read(self, data):
        """What the page's script is told as this is typed."""
        hidden = dict(HIDDEN.findall(self.client.get(self.url).text))
        return self.client.post("/ticket/read/", hidden | data).text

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
    assert "within the maximum" in form.read(quote)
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


def test_a_likely_mistake_is_asked_about_again_from_the_firms_own_bids_alone():
    auction = published(margin="1000000")
    bid(auction, "BRAVO", "-9")
    form = Form(auction)
    assert "a mistake" not in form.review(row(0, "pay", "800000"))
    assert "over 5 times the unit" in form.review(row(0, "pay", "8000000"))
    bid(auction, "ALFA", "-800000")
    assert "in your other bids you receive" in form.review(row(0, "pay", "800000"))
    assert "far from your other bids" in form.review(row(0, "receive", "80000"))
    assert "required" in form.confirm()
    assert "Received" in form.confirm(sure="on")


BOND = b"ISIN,Nominal\nXS0000000009,12000000.00\n"


@pytest.mark.parametrize("typed", ["98.75", "98,750", "98.75 %"])
def test_a_bond_is_quoted_in_per_cent_with_the_cash_amount_beside_it(typed):
    form = Form(published(kind="bonds", table=BOND, units=2))
    quote = row(0, "pay", typed, 2)
    assert "You pay EUR 11,850,000.00 for each unit" in form.read(quote)
    page = form.review(quote)
    assert "You pay EUR 23,700,000.00" in page
    assert "98.75%" in page
    assert "a mistake" not in page
    form.confirm()
    assert stored("price", "units") == [(11_850_000, 2)]


def test_a_bonds_cash_amount_is_refused_and_a_far_percentage_is_asked_about_again():
    form = Form(published(kind="bonds", table=BOND))
    assert "in per cent of nominal" in form.press("review", row(0, "pay", "11,820,000")).text
    assert "this price is 9.875% of that" in form.review(row(0, "pay", "9.875"))
    assert "this price is -98.00% of that" in form.review(row(0, "receive", "98"))
    pasted = form.press("paste", {"pasted": "98.125\t2", "direction": "pay"})
    assert pasted.context["ticket"].rows[0].form["price"].value() == "98.125"


def test_a_change_of_substance_disarms_the_ticket_and_an_extension_does_not():
    auction = published()
    form = Form(auction)
    form.review(row(0, "pay", "5") | {f"version-{auction.id}": "1"})
    later = auction.expires_at + timedelta(hours=1)
    make.approved(extension(auction, expires_at=later, reason="More time"))
    assert form.press("recheck", form.confirmation).status_code == 204
    make.approved(amendment(fresh(auction), changes={"note": "American"}, reason="Left out"))

    assert "What changed: Further terms" in form.press("recheck", form.confirmation).text
    page = form.confirm()
    assert "What changed: Further terms" in page
    assert f'name="version-{auction.id}" value="3"' in page
    assert stored("price") == []


def test_two_colleagues_who_reviewed_the_same_quote_bid_once_unless_the_second_insists():
    auction = published(units=9)
    first, second = Form(auction), Form(auction, level="bidder")
    for form in (first, second):
        form.review(row(0, "pay", "5", 3))
    assert "Received" in first.confirm()
    assert "Your firm has bid since you reviewed this" in second.confirm()
    assert stored("units") == [(3,)]

    assert "another bid just like this one" in second.review(row(0, "pay", "5", 3))
    page = second.confirm(sure="on")
    assert stored("units") == [(3,), (3,)]
    assert "Alfa-Manager" in page
    assert "Alfa-Bidder" in page


def test_an_fcm_is_not_held_to_the_spread_on_the_page():
    make.firm("ALFA", kind="fcm")
    form = Form(published(max_spread="100"))
    form.review(row(0, "pay", "400", mirror_direction="receive", mirror="900"))
    assert "Received" in form.confirm()


def test_an_agents_representations_name_the_member_that_they_bind():
    form = Form(published(invited=[invitee("AGENT", "bidding_agent", "ALFA")]), "AGENT")
    page = form.review(row(0, "pay", "5") | {"role": "bidding_agent:ALFA"})
    assert "We and Alfa Example Bank can pay our debts" in page
    assert "for my firm and for Alfa Example Bank" in page


def test_a_firm_with_several_roles_picks_one_and_reads_whom_it_binds():
    form = Form(published(invited=[invitee("ALFA", "selected", "BRAVO")]))
    assert "Choose the role" in form.press("review", row(0, "pay", "5") | {"role": ""}).text
    page = form.review(row(0, "pay", "5") | {"role": "selected:BRAVO"})
    assert "binds your firm, and counts toward the duty of Bravo Example Bank" in page
    form.confirm()
    assert stored("capacity", "appointer") == [("selected", "BRAVO")]


def test_an_amount_is_read_back_in_figures_and_words_with_no_query(
    django_assert_max_num_queries,
):
    form = Form(published(units=9, duties={"ALFA": 4}))
    hidden = dict(HIDDEN.findall(form.client.get(form.url).text))
    with django_assert_max_num_queries(0):
        reply = form.client.post(
            "/ticket/read/", hidden | row(0, "receive", "4.5m", 3), headers={"HX-Request": "true"}
        )
    assert "Four million, five hundred thousand EUR" in reply.text
    assert "You receive EUR 13,500,000.00" in reply.text
    assert "leaves the duty 1 unit short" in reply.text
    assert "meets the duty" in form.read(row(0, "receive", "4.5m", 4))
    assert "Choose who pays" in form.read(row(0, "", "4.5m"))


def test_nothing_is_read_back_without_a_ticket_that_the_server_signed(client):
    form = Form(published())
    hidden = dict(HIDDEN.findall(form.client.get(form.url).text)) | row(0, "receive", "4.5m")
    assert "4,500,000" in client.post("/ticket/read/", hidden).text
    for pricing in ("", hidden["pricing"][:-1]):
        assert "4,500,000" not in client.post("/ticket/read/", hidden | {"pricing": pricing}).text


@pytest.mark.parametrize(
    ("language", "chosen", "typed"),
    [
        ("en-GB,de;q=0.8", "", "900,000"),
        ("de-DE,en;q=0.8", "", "900.000"),
        ("de-CH", "", "900,000"),
        ("*", "", "900,000"),
        ("de", "point", "900,000"),
        ("en", "comma", "900.000"),
    ],
)
def test_the_number_format_is_the_browsers_until_the_person_chooses_one(language, chosen, typed):
    form = Form(published())
    form.client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    form.client.post("/account/number-format/", {"number_format": chosen})
    assert "You pay EUR 900,000.00" in form.review(row(0, "pay", typed))
    form.client.post("/account/number-format/", {"number_format": "comma"})
    form.confirm()
    assert stored("price") == [(900_000,)]


def test_a_pasted_ladder_is_read_in_the_format_that_its_cells_show():
    form = Form(published(units=9))
    form.client.defaults["HTTP_ACCEPT_LANGUAGE"] = "de"
    page = form.press("paste", {"pasted": "-950,000\t2\n-1,250,000\t1\n-1.5m\t1"}).text
    assert "You receive EUR 4,650,000.00" in page


def test_units_start_at_what_the_duty_still_needs():
    auction = published(units=9, duties={"ALFA": 6})
    bid(auction, "ALFA", "5", units=1)
    form = Form(auction)
    assert form.client.get(form.url).context["ticket"].rows[0].form["units"].value() == 5
    longer = form.press("more", row(0, "pay", "5", 2)).context["ticket"]
    assert longer.rows[1].form["units"].value() == 3


def test_with_scripts_off_the_ticket_is_kept_until_it_is_confirmed():
    auction = published()
    form = Form(auction)
    form.review(row(0, "pay", "4.75m"))
    assert 'value="4.75m"' in form.client.get(auction.get_absolute_url()).text
    assert 'value="4.75m"' not in form.confirm()


def test_a_receipt_is_a_page_a_pdf_and_signed_json():
    auction = published(units=5)
    receipt = bid(auction, "ALFA", "-4500000", units=2)
    client, page = make.pages(make.person()), f"/auctions/{auction.id}/bids/{receipt['id']}/"
    assert "Receives EUR 9,000,000.00 (nine million EUR)" in client.get(page).text
    assert client.get(f"{page}receipt/").json() == receipt
    [sheet] = PdfReader(BytesIO(client.get(f"{page}receipt.pdf").content)).pages
    assert "Receives EUR 9,000,000.00" in sheet.extract_text()

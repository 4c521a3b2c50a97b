from playwright.sync_api import expect

from auctions.operations.publishing import Publish
from tests.support import make
from tests.support.auctions import drafted, fresh
from tests.support.browsing import inspect
from tests.support.onboarding import follow, press
from tests.support.portfolios import SWAPS, sensitivities


def choose(page, label, data):
    file = {"name": "book.csv", "mimeType": "text/csv", "buffer": data}
    page.get_by_label(label, exact=True).set_input_files(file)


def test_swaps_are_cut_mirrored_and_given_sensitivities_for_a_bidder_to_read(visit):
    auction = drafted(max_spread="5", units=4, table=None)
    olga = visit(make.staff(), auction.get_absolute_url())
    follow(olga, "Upload the portfolio")
    choose(olga, "File", SWAPS)
    olga.get_by_label("cut it into 4 units").check()
    press(olga, "Upload")
    quantities = olga.get_by_role("group", name="Quantity columns")
    expect(quantities.get_by_label("rcvNotional")).to_be_checked()
    expect(olga.get_by_role("region", name="Its mirror image")).to_contain_text("S1floatingLeg")
    inspect(olga, "portfolio-columns")
    press(olga, "Upload")

    follow(olga, "Attach a report")
    olga.get_by_label("Title").fill("Sensitivities")
    choose(olga, "File", sensitivities(1))
    press(olga, "Attach")
    expect(olga.get_by_label("Keep book.csv")).to_be_checked()
    choose(olga, "The same for the mirror image", sensitivities(-1))
    press(olga, "Attach")
    inspect(olga, "portfolio-draft")

    make.approved(Publish(auction_id=auction.id))
    alfa = visit(make.person(), auction.get_absolute_url())
    net = "Receive fixed" if fresh(auction).draws_mirror else "Pay fixed"
    expect(alfa.get_by_role("region", name="Summary by currency")).to_contain_text(
        f"35,000,000 15,000,000 {net}", use_inner_text=True
    )
    follow(alfa, "Browse all 2 rows")
    follow(alfa, "terminationDate")
    expect(alfa.locator(".sheet tbody tr").first).to_contain_text("S2")
    follow(alfa, "terminationDate")
    expect(alfa.locator(".sheet tbody tr").first).to_contain_text("S1")
    inspect(alfa, "portfolio-sorted")
    alfa.goto(auction.get_absolute_url())
    alfa.get_by_role("link", name="Sensitivities", exact=True).click()
    expect(alfa.get_by_role("rowheader", name="10Y")).to_be_visible()
    inspect(alfa, "sensitivities")

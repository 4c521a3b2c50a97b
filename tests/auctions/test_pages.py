"""Each form of a case or an auction, posted as its page would post it."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from auctions.models import (
    Auction,
    Bid,
    BiddingRestriction,
    Declaration,
    ReleaseRequest,
    SpreadRecommendation,
)
from auctions.queries.agenda import agenda
from auctions.queries.duties import duties_in
from auctions.queries.portfolios import Rows
from core.render.formatting import today
from participants.models import Firm
from tests.support import make
from tests.support.auctions import (
    TABLE,
    accepted,
    bid,
    case,
    closed,
    drafted,
    fresh,
    published,
)
from tests.support.fund import words

pytestmark = pytest.mark.usefixtures("db")

WHY = {"reason": "Because"}


def submit(thing, page, person=None, **fields):
    """Post a form that must be taken and, if it makes a proposal, approve that."""
    answer = make.pages(person or make.staff()).post(f"{thing.get_absolute_url()}{page}/", fields)
    assert answer.status_code == 302, answer.context["form"].errors
    if answer.url.startswith("/approvals/"):
        assert make.pages(make.staff("otto")).post(f"{answer.url}approve/").url != answer.url


def typed(moment):
    return f"{timezone.localtime(moment):%Y-%m-%dT%H:%M:%S}"


def in_hours(hours):
    return timezone.now().replace(microsecond=0) + timedelta(hours=hours)


def book(table=TABLE):
    return SimpleUploadedFile("book.csv", table)


def test_an_auction_is_extended_reopened_and_cancelled():
    auction, ends = published(), in_hours(3)
    submit(auction, "extend", expires_at=typed(ends), **WHY)
    assert fresh(auction).expires_at == ends
    submit(closed(auction), "reopen", expires_at=typed(ends), **WHY)
    assert (fresh(auction).state, fresh(auction).expires_at) == ("open", ends)
    submit(auction, "cancel", **WHY)
    assert fresh(auction).state == "cancelled"


def test_one_bid_is_voided_another_entered_and_the_auction_settled():
    auction = published(margin="100", commences_at=in_hours(-1), asks_deletion=True)
    submit(auction, f"bids/{bid(auction, 'ALFA', '900')['id']}/void", **WHY)
    mailed = {"invitation": auction.invitations.get(firm="BRAVO").id, "message": book(b"Our bid")}
    price = {"price_direction": "receive", "price": "1,250.50"}
    submit(auction, "emailed-bid", received_at=typed(in_hours(-0.5)), **mailed, **price)
    submit(auction, "unable", make.person("CHARLIE"), circumstances="A leak")
    submit(accepted(auction), "deleted", make.person("ALFA"))
    submit(auction, "settle")

    won = Bid.objects.get(award__isnull=False)
    assert (won.firm_id, won.price, fresh(auction).state) == ("BRAVO", -1250.5, "settled")
    said = Declaration.objects.values_list("firm", "kind")
    assert list(said) == [("CHARLIE", "unable"), ("ALFA", "deleted")]


def test_one_member_is_released_and_another_is_not():
    auction = published()
    for firm_id, answer in {"ALFA": "grant", "BRAVO": "refuse"}.items():
        submit(auction, "release", make.person(firm_id), **WHY)
        asked = ReleaseRequest.objects.get(firm=firm_id)
        submit(auction, f"release-requests/{asked.id}/{answer}", ground="serious_cause", **WHY)
    assert duties_in(auction) == {"BRAVO": 1, "CHARLIE": 1}
    assert ReleaseRequest.objects.get(firm="BRAVO").answer == "declined"


def test_a_firm_is_suspended_and_reinstated():
    firm = make.firm()
    submit(firm, "suspend", scope="all", **WHY)
    assert Firm.objects.get().suspended_on == today()
    submit(firm, "reinstate")
    assert Firm.objects.get().suspended_on is None


def test_a_draft_is_edited_given_a_recommended_spread_and_discarded():
    auction, ends = drafted(max_spread="1"), in_hours(4)
    terms = {"name": "Renamed", "currency": "EUR", "fx": "1", "units": 2, "max_spread": "1"}
    submit(auction, "edit", commences_at=typed(in_hours(0)), expires_at=typed(ends), **terms)
    submit(auction, "ask-for-spreads", description="Index futures")
    asked = SpreadRecommendation.objects.get(firm="ALFA")
    make.pages(make.person("ALFA")).post(asked.get_absolute_url(), {"spread": "75.25"})
    submit(auction, "adopt-spread")
    edited = fresh(auction)
    assert (edited.name, edited.expires_at, edited.max_spread) == ("Renamed", ends, 75.25)
    submit(auction, "discard")
    assert not Auction.objects.exists()


def test_a_published_portfolio_is_cut_anew_for_other_units():
    auction, cut = drafted(units=2), {"cut": "on", "quantity_column": "Quantity"}
    submit(auction, "upload", file=book(), **cut)
    submit(auction, "publish")
    submit(
        auction,
        "replace-portfolio",
        file=book(),
        units=4,
        expires_at=typed(in_hours(2)),
        **cut,
        **WHY,
    )
    auction = fresh(auction)
    assert (auction.units, [row[2] for row in Rows(auction.shown)[:]]) == (4, ["25", "-10"])


def test_a_cases_page_shows_what_is_due_and_unsold_until_a_trade_clears_it():
    auction = drafted(units=3, name="Futures")
    submit(auction, "upload", file=book(), cut="on", quantity_column="Quantity")
    submit(auction, "publish")
    bid(auction, "ALFA", "1")
    accepted(auction)
    submit(case(), "figures", **{"loss-RATES": "7,000.50", "collateral-RATES": "0"}, **WHY)
    page = words(make.staff(), case().get_absolute_url())
    for part in ("Due next: Settlement", "7,000.50", "2 units of Futures", "left over of Futures"):
        assert part in page

    trade = {"description": "The rest", "counterparty": "A dealer", "traded_on": today()}
    proceeds = {"proceeds_direction": "receive", "proceeds": "12"}
    submit(case(), "trade", group="RATES", auction=auction.id, **trade, **proceeds)
    assert "left over of Futures" not in words(make.staff(), case().get_absolute_url())
    assert case().trades.get().proceeds == Decimal(-12)


def test_the_reason_for_changing_published_duties_is_said_to_be_public():
    page = words(make.staff(), f"{published().get_absolute_url()}invitees/")
    assert "All invitees read it, so name no firm." in page


def test_a_script_that_uploads_is_told_the_next_page_and_its_messages_wait_there():
    auction, pages = drafted(table=None), make.pages(make.staff())
    page = auction.get_absolute_url()
    answer = pages.post(f"{page}upload/", {"file": book()}, headers={"Name-Next-Page": "1"})
    assert (answer.status_code, answer["Next-Page"]) == (200, page)
    assert "The portfolio has been read." in pages.get(page).text


def test_a_bar_hides_the_duty_only_in_the_auctions_that_it_covers():
    barred, _ = published(name="Barred"), published(name="Free")
    BiddingRestriction.objects.create(
        person=make.person(), auction=barred, source="test", reason="Saw it"
    )
    assert [line.auction.name for line in agenda(make.person()).duties] == ["Free"]


def test_only_the_bonds_that_one_screen_can_take_share_a_line_on_the_first_page():
    for name, terms in {"A": {}, "B": {}, "Two-way": {"max_spread": "5"}}.items():
        published(kind="bonds", name=name, **terms)
    found = agenda(make.person())
    assert sorted(line.auction.name for line in found.bonds) == ["A", "B"]
    assert [line.auction.name for line in found.duties] == ["A", "Two-way"]


def test_the_portfolio_template_can_be_uploaded_as_it_is():
    auction = drafted()
    template = make.pages(make.staff()).get(f"{auction.get_absolute_url()}upload/?template")
    submit(auction, "upload", file=book(template.content))
    assert [row[-1] for row in Rows(fresh(auction).portfolio)[:]] == ["120", "-80"]


def test_an_operator_replaces_the_key_that_signs_receipts():
    auction, pages = published(), make.pages(make.staff())
    old = bid(auction, "ALFA", "1")["signing_key"]
    page = pages.post("/receipt-keys/replace/", follow=True)
    new = bid(auction, "ALFA", "2")["signing_key"]
    assert [key.id for key in page.context["rows"]] == [new, old]

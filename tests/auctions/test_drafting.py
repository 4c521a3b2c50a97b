"""Cases, drafts, who must bid, and portfolios."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from auctions.models import Auction, TradeRestriction
from auctions.packing import BLOCK_ROWS
from auctions.queries.rulebook_inputs import relevant_groups
from core.render.formatting import today
from participants.models import Activity, Firm
from records.models import AuditRow
from sheets.reading import read_table
from tests.sheets.workbook_samples import xlsx
from tests.support import make
from tests.support.auctions import (
    TABLE,
    accepted,
    approve,
    bid,
    case,
    drafted,
    fresh,
    invitee,
    published,
    url,
)
from tests.support.tampering import tamper

pytestmark = pytest.mark.usefixtures("db")


@pytest.fixture
def staff():
    return make.api(make.staff())


def active(firm_id, trades, size, *, currency="EUR", cluster="", **fields):
    firm, figures = make.firm(firm_id, **fields), {"notional": size * 100, "margin": size}
    where = {"group_id": "RATES", "currency": currency, "cluster": cluster}
    Activity.objects.create(firm=firm, trades=trades, **where, **figures)


def draft(client, **body):
    ends = (timezone.now() + timedelta(hours=1)).isoformat()
    body = {"group": "RATES", "kind": "dm", "expires_at": ends} | body
    return client.post(f"/api/v1/cases/{case().id}/auctions/", body)


def put(client, auction, table, name="book.csv", **fields):
    body = {"file": SimpleUploadedFile(name, table), **fields}
    return client.put(url(auction, "portfolio/"), body, format="multipart")


def cells(response):
    return read_table(response.content).rows


def test_the_day_of_the_default_picks_the_edition_and_figures_can_be_corrected(staff):
    make.firm("OMEGA")
    figures = {"id": "RATES", "loss": "10", "collateral": "4"}
    body = {"defaulter": "OMEGA", "defaulted_on": "2024-05-02", "groups": [figures]}
    opened = staff.post("/api/v1/cases/", body).json()
    assert opened["edition"] == "2023-07-03"
    assert "already a case" in staff.post("/api/v1/cases/", body).json()["message"]
    correction = {"groups": [figures | {"loss": "-3"}], "reason": "Revalued"}
    corrected = staff.post(f"/api/v1/cases/{opened['id']}/figures/", correction).json()
    assert corrected["groups"] == [{"id": "RATES", "loss": "-3.00", "collateral": "4.00"}]
    timeline = staff.get(f"/api/v1/cases/{opened['id']}/timeline/").json()["results"]
    assert (timeline[0]["action"], timeline[0]["reason"]) == ("case.corrected", "Revalued")


def test_an_independent_trade_moves_the_loss_unless_a_committee_is_against(staff):
    route = f"/api/v1/cases/{case().id}/trades/"
    trade = {"group": "RATES", "description": "Rest", "counterparty": "X", "traded_on": today()}
    assert staff.post(route, trade | {"proceeds": "-250"}).status_code == 201
    assert relevant_groups(case())[0].loss == 100_000_250
    TradeRestriction.objects.create(case=case(), group_id="RATES", reason="Advice")
    assert "advised against" in staff.post(route, trade | {"proceeds": "1"}).json()["message"]


def test_the_fixed_keys_are_enough_for_a_draft_and_nulls_are_defaults(staff):
    invitee("FUND", "client", "ALFA")
    invited = [{"firm": "FUND", "capacity": "client", "for": "ALFA"}] * 2
    invited += [{"firm": "ALFA", "capacity": "member"}]
    made = draft(staff, duties={"ALFA": 2}, invited=invited, margin=None, fx=None, units=3)
    seen = staff.get(f"/api/v1/auctions/{made.json()['id']}/").json()
    assert (seen["state"], seen["fx"], seen["duties"]) == ("draft", "1", {"ALFA": 2})
    assert len(seen["invited"]) == 2


def test_a_draft_that_breaks_a_rule_is_refused_at_its_field(staff):
    make.firm("ALFA"), make.firm("UNLICENSED", groups=())
    faults = [
        ("margin", {"margin": "5", "units": 2}),
        ("max_spread", {"kind": "hedging"}),
        ("isin", {"kind": "bonds", "isin": "XS0000000000"}),
        ("group", {"group": "FX"}),
        ("units", {"units": 1_000_001}),
        ("expires_at", {"expires_at": "2030-01-01T10:00:00"}),
        ("duties", {"duties": {"OMEGA": 1}}),
        ("duties", {"duties": {"UNLICENSED": 1}}),
        ("duties", {"kind": "hedging", "max_spread": "1", "duties": {"ALFA": 1}}),
        ("invited", {"invited": [{"firm": "ALFA", "capacity": "selected", "for": "UNLICENSED"}]}),
    ]
    for field, body in faults:
        assert list(draft(staff, **body).json()["details"]) == [field]
    assert not Auction.objects.exists()


def test_minimums_follow_the_mean_share_with_isa_direct_members_added(staff):
    case()
    active("ALFA", 50, 50)
    active("PENSION", 25, 25, kind="isa_direct", clearing_agent_id="ALFA")
    active("BRAVO", 25, 25)
    active("OMEGA", 500, 500)
    make.firm("IDLE")
    invitee("FUND", "client", "BRAVO")
    auction = drafted(duties=None, invited=None, units=10)
    seen = staff.get(url(auction)).json()
    assert (seen["duties"], seen["invited"][0]["firm"]) == ({"ALFA": 12, "BRAVO": 4}, "FUND")
    proposal = staff.get(url(auction, "candidates/?cover_factor=2")).json()["results"]
    assert {row["firm"]: (row["minimum_units"], row["reason"]) for row in proposal} == {
        "ALFA": (15, "Its shares of trades, notional and margin average 75.00%."),
        "BRAVO": (5, "Its shares of trades, notional and margin average 25.00%."),
        "IDLE": (0, "It had no matching trade in the last 3 months."),
        "OMEGA": (0, "It is in default."),
    }


def test_a_swaps_duty_needs_the_currency_and_small_members_may_be_released(staff):
    case()
    active("ALFA", 500, 1000, currency="USD")
    active("SMALL", 9, 4, currency="USD")
    active("EURO", 50, 50, currency="USD", currencies=["EUR"])
    auction = drafted(duties=None, margin="5", currency="USD", fx="0.9")
    found = {row["firm"]: row for row in staff.get(url(auction, "candidates/")).json()["results"]}
    assert [found[firm]["minimum_units"] for firm in ("ALFA", "SMALL", "EURO")] == [1, 1, 0]
    assert (len(found["SMALL"]["release_grounds"]), found["ALFA"]["release_grounds"]) == (2, [])


def test_staff_who_depart_from_the_proposal_on_the_page_must_say_why():
    case()
    active("ALFA", 50, 50)
    auction, pages = drafted(duties=None, units=2), make.pages(make.staff())
    page = f"/auctions/{auction.id}/invitees/"
    assert "Say why" in pages.post(page, {"duty-ALFA": "1"}).text
    assert pages.post(page, {"duty-ALFA": "1", "reason": "Stretched"}).status_code == 302
    data = AuditRow.objects.filter(action="invitees.chosen").latest("position").data
    assert (data["proposed"], data["duties"], data["reason"]) == (
        {"ALFA": 3},
        {"ALFA": 1},
        "Stretched",
    )


def test_the_api_too_wants_a_reason_for_departing_from_the_proposal(staff):
    case()
    active("ALFA", 50, 50)
    route, body = url(drafted(duties=None, units=2), "invitees/"), {"duties": {"ALFA": 1}}
    assert "reason" in staff.put(route, body).json()["details"]
    assert staff.put(route, body | {"reason": "Stretched"}).json()["duties"] == {"ALFA": 1}


def test_proposed_duties_follow_an_edit_and_chosen_ones_stay(staff):
    case()
    active("ALFA", 50, 50)
    proposed, chosen = (drafted(duties=each, units=2) for each in (None, {"ALFA": 2}))
    edited = [staff.patch(url(each), {"units": 100}).json() for each in (proposed, chosen)]
    assert [each["duties"] for each in edited] == [{"ALFA": 150}, {"ALFA": 2}]


def test_the_mean_of_the_recommendations_can_become_the_maximum_spread(staff):
    auction = drafted(max_spread="1")
    staff.post(url(auction, "ask-for-spreads/"), {"description": "Index futures"})
    for firm_id, spread in {"ALFA": "100", "BRAVO": "201"}.items():
        client = make.api(make.person(firm_id))
        [asked] = client.get("/api/v1/recommendations/").json()["results"]
        client.put(f"/api/v1/recommendations/{asked['id']}/", {"spread": spread})
        assert client.get(url(auction)).status_code == 404
    assert staff.post(url(auction, "adopt-spread/")).json() == {"spread": "150.50"}


def test_bonds_are_drafted_from_one_file_and_published_under_one_approval(staff):
    case()
    active("ALFA", 5, 30, cluster="Gov", bond_currencies=["EUR", "USD"])
    active("BRAVO", 5, 10, cluster="Gov", bond_currencies=["EUR"])
    active("CHARLIE", 5, 99, cluster="Corp", bond_currencies=["EUR"])
    head = "ISIN,Bonds Cluster,Currency,Nominal,Units,Exchange Rate\n"

    def upload(lines):
        body = {"file": SimpleUploadedFile("bonds.csv", (head + lines).encode())}
        return staff.post(f"/api/v1/cases/{case().id}/bonds/RATES/", body, format="multipart")

    assert "ISIN" in upload("XS0000000018,Gov,EUR,100,8,\n").json()["message"]
    assert (
        upload("XS0000000017,Gov,EUR,100,8,\nXS0000000025,Gov,USD,100,3,0.9\n").status_code == 200
    )
    bonds = list(Auction.objects.order_by("isin"))
    duties = [staff.get(url(each)).json()["duties"] for each in bonds]
    assert duties == [{"ALFA": 9, "BRAVO": 3}, {"ALFA": 5}]
    assert cells(staff.get(url(bonds[1], "portfolio/?side=leftover")))[0][-1] == "0.01"
    times = {"commences_at": timezone.now(), "expires_at": timezone.now() + timedelta(hours=1)}
    together = {"auctions": [each.id for each in bonds], **times}
    approve(staff.post(f"/api/v1/cases/{case().id}/publish/", together))
    assert [fresh(each).state for each in bonds] == ["open", "open"]


def test_a_bidder_downloads_what_was_uploaded_and_is_not_told_the_units():
    auction, bidder = published(units=7), make.api(make.person())
    assert bidder.get(url(auction, "portfolio/")).content == TABLE
    assert cells(bidder.get(url(auction, "portfolio/?type=xlsx"))) == read_table(TABLE).rows
    assert not {"units", "duties", "invited", "case"} & bidder.get(url(auction)).json().keys()
    assert bidder.get(url(published(units=7, discloses_units=True))).json()["units"] == 7


def test_bidders_get_a_workbook_only_if_it_holds_nothing_but_the_table(staff):
    rows = [["Trade", "Quantity"], ["T1", 5]]
    for workbook, is_given in [(xlsx(rows), True), (xlsx(rows, Notes=[["Worth 9m"]]), False)]:
        auction = drafted(table=None)
        put(staff, auction, workbook, name="book.xlsx")
        approve(staff.post(url(auction, "publish/")))
        download = make.api(make.person()).get(url(auction, "portfolio/"))
        assert (cells(download), download.content == workbook) == ([["T1", "5"]], is_given)


def test_a_bad_file_is_refused_whole_and_the_last_good_one_stays(staff):
    auction = drafted(max_spread="5")
    answer = put(staff, auction, b"Trade,Quantity\nT1,10\nT2,lots\n", quantity_column="Quantity")
    assert (answer.status_code, "Row 3, Quantity" in answer.json()["message"]) == (400, True)
    assert list(put(staff, auction, TABLE).json()["details"]) == ["quantity_column"]
    assert fresh(auction).portfolio_id == auction.portfolio_id


def drawn(mirror, staff, table, name, **fields):
    auction = drafted(max_spread="5", table=None, name="Hedge")
    tamper("UPDATE auctions_auction SET draws_mirror = %s WHERE id = %s", [mirror, auction.id])
    assert put(staff, auction, table, name, **fields).status_code == 200
    approve(staff.post(url(auction, "publish/")))
    return fresh(auction)


def test_nothing_in_a_two_way_download_tells_the_real_side_from_the_mirror(staff):
    long, short = b"Trade;Qty\nA;+1.000,50\nB;(40)\nC;0\n", b"Trade,Qty\nA,-1000.5\nB,40\nC,-0\n"
    real = drawn(False, staff, long, "long.csv", quantity_column="Qty")
    mirrored = drawn(True, staff, short, "short.txt", quantity_column="Qty")
    bidder = make.api(make.person())
    for route in ("portfolio/", "portfolio/?type=xlsx", "portfolio/rows/"):
        one, other = (bidder.get(url(each, route)) for each in (real, mirrored))
        assert (one.content, one.headers) == (other.content, other.headers)
    assert bidder.get(url(real, "portfolio/?side=portfolio")).status_code == 404


@pytest.mark.parametrize(("mirror", "price"), [(False, "10.00"), (True, "-13.00")])
def test_only_the_real_sides_price_wins_and_only_winners_learn_the_side(staff, mirror, price):
    opposite = SimpleUploadedFile("mirror.csv", b"Side\nReceive\n")
    auction = drafted(max_spread="5", table=None)
    tamper("UPDATE auctions_auction SET draws_mirror = %s", [mirror])
    put(staff, auction, b"Side\nPay\n", mirror=opposite)
    approve(staff.post(url(auction, "publish/")))
    winner, loser = make.api(make.person("ALFA")), make.api(make.person("BRAVO"))
    assert cells(winner.get(url(auction, "portfolio/"))) == [["Receive" if mirror else "Pay"]]
    bid(auction, "ALFA", bid="10", ask="13")
    result = winner.get(url(accepted(auction))).json()["result"]
    assert (result["awards"][0]["price"], result["mirror_shown"]) == (price, mirror)
    assert loser.get(url(auction)).json()["result"]["mirror_shown"] is None


def test_cutting_gives_identical_units_and_shows_what_is_left_over(staff):
    auction = drafted(units=3, table=None)
    put(staff, auction, TABLE, quantity_column="Quantity", cut=True)
    unit, rest = (
        cells(staff.get(url(auction, f"portfolio/?side={s}"))) for s in ("shown", "leftover")
    )
    assert [Decimal(row[2]) for row in unit + rest] == [33, -13, 1, -1]
    staff.patch(url(auction), {"units": 4})
    assert fresh(auction).portfolio is None


def test_a_large_portfolio_pages_and_filters_across_its_blocks():
    count = 12 * BLOCK_ROWS
    table = "Trade,Book\n" + "".join(
        f"T{n},{'Ärger' if n % 999 == 0 else n}\n" for n in range(count)
    )
    auction, pages = published(table=table.encode()), make.pages(make.person())
    last = pages.get(f"/auctions/{auction.id}/portfolio/?page=120").context["rows"]
    assert (len(last), last[-1][0]) == (100, f"T{count - 1}")
    found = pages.get(f"/auctions/{auction.id}/portfolio/?search=äRG&column=1").context["rows"]
    assert [row[0] for row in found] == [f"T{n}" for n in range(0, count, 999)]
    assert len(cells(pages.get(f"/auctions/{auction.id}/portfolio/file/?type=csv"))) == count


def test_a_discarded_draft_leaves_only_its_audit_rows(staff):
    auction = drafted()
    assert staff.delete(url(auction)).status_code == 204
    assert (Auction.objects.count(), Firm.objects.filter(id="ALFA").count()) == (0, 1)
    assert AuditRow.objects.filter(chain=auction.chain, action="auction.discarded").exists()


def test_a_bond_is_in_only_one_running_auction_of_a_case(staff):
    first = drafted(kind="bonds", isin="XS0000000009")
    other = drafted(kind="bonds", isin="XS0000000041")
    body = {"group": "RATES", "kind": "bonds", "expires_at": first.expires_at, "isin": first.isin}
    for refusal in (
        staff.post(f"/api/v1/cases/{first.case_id}/auctions/", body),
        staff.patch(url(other), {"isin": first.isin}),
    ):
        assert "in an auction of this case already" in refusal.json()["details"]["isin"][0]


@pytest.mark.parametrize("changes", [{"currency": "JPY"}, {"currency": "JPY", "fx": "0.9"}])
def test_a_new_currency_does_not_inherit_the_old_rate(staff, changes):
    assert "fx" in staff.patch(url(drafted(currency="USD", fx="0.9")), changes).json()["details"]


def test_an_independent_trade_sells_nothing_of_a_draft(staff):
    draft = drafted()
    body = {"group": "RATES", "description": "Rest", "counterparty": "A", "proceeds": "1"}
    body |= {"traded_on": draft.case.defaulted_on, "auction": draft.id}
    assert "auction" in staff.post(f"/api/v1/cases/{draft.case_id}/trades/", body).json()["details"]

from auctions.models import Auction, Invitation
from core.render.formatting import today
from participants.models import Notice
from tests.support import make
from tests.support.unsold import MARGINS, UNIT, accept, auction

HEDGE = "5Y,-16,Long receives 2%,EUR swaps,,,,25.00,99"


def test_hedging_swaps_follow_margin_and_members_take_the_other_side(desk, case):
    make.firm("IOTA", kind="isa_direct", clearing_agent_id="ALFA")
    make.firm("ZETA", licences_ended_on=today())
    margins = f"{MARGINS}\nIOTA,OWN,EUR swaps,800,\nDELTA,OWN,EUR swaps,900,\nBETA,OWN,FX,900,"
    margins += "\nZETA,OWN,EUR swaps,900,"
    left = auction(case, won=["7"])
    measure = desk.take(left, "hedging_swaps", hedges=HEDGE, margins=margins)
    assert desk.shares(measure, "firm", "contracts", "price_source", "amount") == [
        ("ALFA", 3, "market", "75.00"),
        ("BETA", 1, "market", "25.00"),
        ("GAMMA", 4, "market", "100.00"),
        ("IOTA", 8, "market", "200.00"),
    ]
    assert case.trades.get().proceeds == 400
    assert sum(n for (n,) in desk.shares(desk.tear_up(left), "contracts")) == -30


def test_a_hedge_in_another_currency_is_paid_in_it_and_joins_the_loss_in_euro(desk, case):
    hedges = "5Y,8,Terms,EUR swaps,USD,0.75,10.00,,"
    measure = desk.take(auction(case), "hedging_swaps", hedges=hedges, margins=MARGINS)
    assert desk.shares(measure, "contracts", "currency", "amount")[0] == (-3, "USD", "-30.00")
    assert case.trades.get().proceeds == -60


def test_swaps_of_a_type_in_which_nobody_has_margin_are_refused(desk, case):
    measure = desk.draft(auction(case), "hedging_swaps", hedges=HEDGE, margins="ALFA,OWN,FX,5,")
    assert "any margin in EUR swaps" in desk.plan(measure)["message"]


def test_additional_swaps_fall_only_on_the_further_auctions_mandatory_participants(desk, case):
    further = desk.failed_further_auction(auction(case, invited=["GAMMA"]), won=["1", "2"])
    Invitation.objects.filter(firm="BETA").update(minimum_units=0)
    Invitation.objects.create(auction=further, firm_id="GAMMA", capacity="member")
    measure = desk.draft(further, "additional_swaps", unit=UNIT, margins="ALFA,OWN,EUR swaps,1,")
    assert "no row in these product types for BETA" in desk.plan(measure)["message"]
    desk.upload(measure, "margins", MARGINS)
    assert desk.shares(measure) == [("ALFA", "OWN", 15, "-1500.00"), ("BETA", "OWN", 5, "-500.00")]
    assert desk.plan(measure)["remarks"] == ["Left out as not Mandatory Participants: GAMMA."]


def test_the_tools_open_and_close_as_the_further_auction_runs(desk, case):
    def open_tools():
        rows = desk.api.get(f"/api/v1/cases/{case.id}/unsold/").data["auctions"]
        return {
            row["auction"]: {tool for tool, obstacle in row["obstacles"].items() if not obstacle}
            for row in rows
        }

    first, further = auction(case), auction(case, state="draft")
    at_first = {str(first.id): {"tear_up", "hedging_swaps", "further_auction"}}
    assert open_tools() == at_first
    measure = desk.draft(first, "further_auction", further=further.id)
    assert "Publish" in desk.plan(measure)["message"]

    Auction.objects.filter(id=further.id).update(state="open")
    desk.second.post(desk.propose(measure))
    assert sorted(Notice.objects.values_list("firm", flat=True)) == ["ALFA", "BETA"]
    assert not case.trades.exists()
    assert open_tools() == {str(first.id): {"further_auction"}}

    Auction.objects.filter(id=further.id).update(state="cancelled")
    assert open_tools() == at_first

    accept(further)
    assert open_tools() == {
        str(first.id): set(),
        str(further.id): {"tear_up", "hedging_swaps", "further_auction", "additional_swaps"},
    }

from participants.models import Notice
from tests.support import make, unsold
from tests.support.unsold import POSITIONS, UNIT, auction

CLAIMS = """ALFA,OWN,T1,,,500
ALFA,OWN,T2,,,-800
ALFA,OWN,T3,USD,0.5,50
ALFA,CLIENT,,,,20
BETA,OWN,,USD,,-10
GAMMA,OWN,,,,0
DELTA,OWN,,,,999"""


def test_trades_net_to_one_claim_for_each_netting_set_and_currency(desk, case):
    measure = desk.take(case, "group_settlement", claims=CLAIMS)
    assert desk.shares(measure, "firm", "account", "currency", "amount") == [
        ("ALFA", "CLIENT", "EUR", "20.00"),
        ("ALFA", "OWN", "EUR", "-300.00"),
        ("ALFA", "OWN", "USD", "50.00"),
        ("BETA", "OWN", "USD", "-10.00"),
        ("GAMMA", "OWN", "EUR", "0.00"),
    ]
    assert case.trades.get().proceeds == -260
    assert sorted(Notice.objects.values_list("firm", flat=True)) == ["ALFA", "BETA", "GAMMA"]


def test_a_group_is_settled_with_all_survivors_or_not_at_all(desk, case):
    make.firm("OMEGA", groups=["EQUITY"])
    measure = desk.draft(case, "group_settlement", claims="BETA,OWN,,,,1")
    assert "leave out ALFA, GAMMA. Add" in desk.api.post(f"{measure}propose/").data["message"]


def test_no_tool_follows_a_groups_settlement_in_any_real_case(desk, case):
    waiting = desk.propose(desk.draft(auction(case), "tear_up", unit=UNIT, positions=POSITIONS))
    other, drill = unsold.case("ZETA"), unsold.case("ALFA", is_drill=True)
    desk.take(case, "group_settlement", claims=CLAIMS)
    for reply in (
        desk.second.post(waiting),
        desk.start(case, "group_settlement"),
        desk.start(auction(other), "tear_up"),
    ):
        assert "The whole group is settled in cash" in reply.data["message"]
    assert desk.start(auction(drill), "tear_up").status_code == 201


def test_a_group_is_not_settled_while_bids_in_it_still_bind(desk, case):
    auction(case, state="closed")
    assert "Accept or cancel “EUR swaps”" in desk.start(case, "group_settlement").data["message"]

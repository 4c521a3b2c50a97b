from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from django.db import connection
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from auctions.models import ResidualOffer
from auctions.queries.rulebook_inputs import relevant_groups
from participants.models import Notice
from tests.support import make, unsold
from tests.support.tampering import tamper
from tests.support.unsold import POSITIONS, UNIT, auction
from unsold.models import Share
from unsold.verification import check_measures


def test_opposite_positions_are_torn_up_pro_rata_and_the_cash_joins_the_loss(desk, case):
    measure = desk.draft(auction(case), "tear_up", unit=UNIT, positions=POSITIONS)
    expected = [
        ("ALFA", "CLIENT", -10, "-1000.00"),
        ("ALFA", "OWN", -20, "-2000.00"),
        ("BETA", "OWN", -10, "-1000.00"),
    ]
    assert desk.shares(measure) == expected
    approve = desk.propose(measure)
    assert desk.api.post(approve).status_code == 403
    assert not Notice.objects.exists()
    assert relevant_groups(case)[0].loss == 1_000_000

    assert desk.second.post(approve).status_code == 200
    assert desk.shares(measure) == expected
    assert [notice.firm_id for notice in Notice.objects.order_by("firm")] == ["ALFA", "BETA"]
    assert relevant_groups(case)[0].loss == 1_004_000
    assert desk.plan(measure)["uncovered"] == 0


def test_the_best_accepted_price_comes_before_the_settlement_price(desk, case):
    measure = desk.tear_up(auction(case, won=["-1500", "-1234.56"]))
    assert desk.shares(measure, "contracts", "price", "price_source", "amount") == [
        (-5, "-123.456", "auction", "-617.28"),
        (-10, "-123.456", "auction", "-1234.56"),
        (-5, "-123.456", "auction", "-617.28"),
    ]


def test_a_price_for_several_products_must_be_parted_among_them_exactly(desk, case):
    sold = auction(case, units=2, won=["-700"], currency="USD", fx=Decimal("0.9"))
    measure = desk.draft(sold, "tear_up", positions=f"{POSITIONS}\nGAMMA,OWN,2Y,9")
    unit = "10Y,10,Ten years,,{},1,,\n2Y,-4,Two years,,{},1,,"
    assert (
        "part of USD -700.00" in desk.upload(measure, "unit", unit.format("", "")).data["message"]
    )
    assert "USD -699.00" in desk.upload(measure, "unit", unit.format(-900, 201)).data["message"]
    desk.upload(measure, "unit", unit.format(-900, 200))
    assert desk.shares(measure, "product", "contracts", "price", "amount")[-1] == (
        "2Y",
        4,
        "-50",
        "200.00",
    )
    assert desk.plan(measure)["proceeds"] == "-630.00"


def test_each_product_takes_the_first_price_that_it_has(desk, case):
    unit = "10Y,1,a,,,0,2,3\n5Y,1,b,,,,2,3\n2Y,1,c,,,,,3"
    measure = desk.draft(auction(case), "tear_up", unit=unit, positions=POSITIONS)
    prices = {p["product"]: (p["price"], p["price_source"]) for p in desk.plan(measure)["products"]}
    assert prices == {"10Y": ("0", "settlement"), "5Y": ("2", "market"), "2Y": ("3", "model")}


def test_units_taken_in_a_residual_settlement_are_not_unsold(desk, case):
    sold = auction(case, won=["5"])
    ResidualOffer.objects.create(
        auction=sold,
        firm_id="BETA",
        round=1,
        units=2,
        units_taken=2,
        price=5,
        expires_at=unsold.soon(),
        answer="accepted",
    )
    assert "only 1 of its units" in desk.start(sold, "tear_up", units=2).data["message"]
    assert sum(n for (n,) in desk.shares(desk.tear_up(sold), "contracts")) == -10


def test_a_tear_up_stops_at_the_open_interest_and_a_second_takes_only_the_rest(desk, case):
    left = auction(case)
    first = desk.plan(desk.tear_up(left, positions="ALFA,OWN,10Y,-25\nDELTA,OWN,10Y,-99"))
    assert first["uncovered"] == 15
    assert first["remarks"][0] == "Left out as in default: DELTA."
    assert "only 25 of the 40 contracts" in first["remarks"][1]

    second = desk.draft(left, "tear_up", unit=UNIT.replace(",10,", ",11,"), positions=POSITIONS)
    assert "unit otherwise, in 10Y" in desk.plan(second)["message"]
    desk.upload(second, "unit", UNIT)
    assert sum(n for (n,) in desk.shares(second, "contracts")) == -15


def test_positions_that_another_case_tears_up_are_not_lost_twice(desk, case):
    held = "ALFA,OWN,10Y,-50"
    other = desk.draft(auction(unsold.case("ZETA")), "tear_up", unit=UNIT, positions=held)
    approve = desk.propose(other)
    desk.tear_up(auction(case), positions=held)
    assert "has changed" in desk.second.post(approve).data["message"]
    assert desk.shares(other, "contracts") == [(-10,)]


def test_a_used_file_of_positions_is_no_newer_for_being_uploaded_again(desk, case):
    desk.tear_up(auction(case), positions="ALFA,OWN,10Y,-50")
    tamper("UPDATE unsold_measure SET effective_at = effective_at - interval '1 day'")
    tamper("UPDATE unsold_sheet SET uploaded_at = uploaded_at - interval '1 day'")
    measure = desk.draft(auction(case), "tear_up", unit=UNIT, positions="ALFA,OWN,10Y,-50")
    assert desk.shares(measure, "contracts") == [(-10,)]
    desk.upload(measure, "positions", "ALFA,OWN,10Y,-12")
    assert desk.shares(measure, "contracts") == [(-12,)]


def test_a_drill_takes_nothing_from_real_positions(desk, case):
    held = "ALFA,OWN,10Y,-40"
    desk.tear_up(auction(unsold.case("ZETA", is_drill=True)), positions=held)
    assert desk.shares(desk.tear_up(auction(case), positions=held), "contracts") == [(-40,)]


def test_of_two_tear_ups_approved_at_once_only_one_takes_effect(desk, case):
    left = auction(case)
    drafts = [desk.draft(left, "tear_up", unit=UNIT, positions=POSITIONS) for _ in range(2)]
    calls = [(make.api(make.staff("otto")), desk.propose(draft)) for draft in drafts]

    def approve(call):
        try:
            return call[0].post(call[1]).status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(approve, calls)) == [200, 409]
    assert sum(Share.objects.values_list("contracts", flat=True)) == -40


@pytest.mark.parametrize(
    ("unit", "positions", "message"),
    [
        (UNIT, "GAMMA,OWN,10Y,80", "nothing to tear up"),
        ("10Y,900000000,a,,,900000000,,", "ALFA,OWN,10Y,-900000000", "limit of 10^15"),
    ],
)
def test_a_tear_up_that_makes_no_sense_cannot_be_proposed(desk, case, unit, positions, message):
    measure = desk.draft(auction(case), "tear_up", unit=unit, positions=positions)
    assert message in desk.api.post(f"{measure}propose/").data["message"]


@settings(
    max_examples=8,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    per_unit=st.integers(-9, 9).filter(bool),
    held=st.lists(st.integers(-25, 25), min_size=4, max_size=4),
    steps=st.lists(st.tuples(st.booleans(), st.integers(1, 4)), min_size=2, max_size=3),
)
def test_no_run_of_measures_covers_a_contract_twice_or_takes_more_than_is_held(
    desk, case, per_unit, held, steps
):
    further = desk.failed_further_auction(auction(case))
    product = str(further.id)
    accounts = [(firm, account) for firm in ("ALFA", "BETA") for account in ("OWN", "CLIENT")]
    holdings = dict(zip(accounts, held, strict=True))
    positions = "\n".join(f"{f},{a},{product},{n}" for (f, a), n in holdings.items())
    unit = f"{product},{per_unit},Terms,EUR swaps,,-0.07,,"
    loss, left = relevant_groups(case)[0].loss, 4 * abs(per_unit)
    opposite = sum(abs(n) for n in held if n * per_unit < 0)
    for is_tear_up, units in steps:
        expected = min(units * abs(per_unit), left, opposite if is_tear_up else left)
        if not left:
            assert "Nothing of this auction" in desk.start(further, "tear_up").data["message"]
        elif expected:
            files = {"positions": positions} if is_tear_up else {"margins": unsold.MARGINS}
            tool = "tear_up" if is_tear_up else "additional_swaps"
            shares = desk.shares(desk.take(further, tool, units=units, unit=unit, **files))
            assert sum(abs(contracts) for _, _, contracts, _ in shares) == expected
            left -= expected
            opposite -= expected * is_tear_up
            for firm, account, contracts, _ in shares * is_tear_up:
                assert 0 < contracts / holdings[firm, account] <= 1
                holdings[firm, account] -= contracts
    covered = (4 * abs(per_unit) - left) * (1 if per_unit > 0 else -1)
    assert relevant_groups(case)[0].loss == loss + covered * Decimal("0.07")
    assert not any(check_measures())


def test_a_tear_up_after_a_further_auction_that_sold_nothing_uses_the_first_ones_price(desk, case):
    further = desk.failed_further_auction(auction(case, won=["-70", "-90"]), units=2)
    measure = desk.tear_up(further)
    assert set(desk.shares(measure, "price")) == {("-7",)}


def test_the_first_auctions_price_is_not_taken_for_a_unit_in_another_currency(desk, case):
    further = desk.failed_further_auction(auction(case, won=["-70"]), currency="USD", fx=2)
    measure = desk.draft(further, "tear_up")
    assert "converted to this auction's unit" in desk.upload(measure, "unit", UNIT).data["message"]

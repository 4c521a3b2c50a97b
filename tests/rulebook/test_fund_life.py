from datetime import date
from decimal import Decimal

import pytest

from rulebook import balances
from rulebook.assessments import Demand, DemandError, Liability, demand, is_exempt, share_out
from rulebook.business_days import Calendar
from rulebook.capped_period import CappedPeriod, Default, capped_periods

TARGET = Calendar()


def on(text):
    return text and date.fromisoformat(f"2026-{text}")


def period(start, end):
    return CappedPeriod(on(start), on(end))


JUNE = period("06-01", "06-26")


def test_target_closes_for_easter_but_not_for_ascension():
    assert TARGET.after(on("04-02"), business_days=1) == on("04-07")
    assert not TARGET.is_business_day(on("05-01"))
    assert TARGET.is_business_day(on("05-14"))
    assert TARGET.after(on("12-24"), business_days=5) == date(2027, 1, 4)


def test_overrides_close_a_weekday_and_open_a_weekend():
    calendar = Calendar({on("06-05"): False, on("06-07"): True})
    assert calendar.after(on("06-04"), business_days=1) == on("06-07")


@pytest.mark.parametrize(
    ("days", "periods"),
    [
        (["06-01"], [JUNE]),
        (["05-30"], [period("05-30", "06-26")]),
        (["03-23"], [period("03-23", "04-21")]),
        (["06-26", "06-01"], [period("06-01", "07-23")]),
        (["06-01", "06-29"], [JUNE, period("06-29", "07-24")]),
        (["06-01", "06-26", "07-23", "08-19"], [period("06-01", "08-31")]),
    ],
)
def test_a_capped_period_is_twenty_business_days_extended_up_to_three_months(days, periods):
    assert capped_periods([Default(on(day)) for day in days], TARGET) == periods


def test_three_months_from_a_long_month_end_on_the_last_day_of_a_short_one():
    defaults = [Default(on(day)) for day in ["03-31", "04-27", "05-22", "06-15"]]
    assert capped_periods(defaults, TARGET) == [period("03-31", "06-30")]


def test_a_period_ends_early_only_if_none_of_its_defaults_used_the_fund():
    unused = Default(on("06-02"), closed_unused_on=on("06-05"))
    assert capped_periods([unused], TARGET) == [period("06-02", "06-05")]
    assert capped_periods([Default(on("06-01")), unused], TARGET) == [JUNE]


def ask(wanted, day="06-05", excess=0):
    liability = Liability(requirement=Decimal(100), demanded=Decimal(150))
    return demand(
        Decimal(wanted),
        liability=liability,
        excess=Decimal(excess),
        on=on(day),
        period=JUNE,
        calendar=TARGET,
    )


def test_a_demand_is_set_against_the_excess_and_due_the_next_business_day():
    assert ask(50, excess=20) == Demand(set_off=20, payable=30, due_on=on("06-08"))
    assert ask(10, "06-26", excess=20) == Demand(set_off=10, payable=0, due_on=on("06-29"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["50.01"], r"FCM Default Rules 3\.3\.1\)\. At most EUR 50\.00"),
        ([1, "06-27"], "2026-06-27 is outside the Capped Period"),
        ([0], "above 0"),
    ],
)
def test_a_demand_over_the_cap_or_outside_the_period_is_refused(arguments, message):
    with pytest.raises(DemandError, match=message):
        ask(*arguments)


def test_a_groups_demand_is_shared_within_each_cap():
    liabilities = {
        "A": Liability(requirement=Decimal(100)),
        "B": Liability(requirement=Decimal(100), demanded=Decimal(100)),
    }
    assert share_out(Decimal(100), liabilities) == {"A": Decimal("66.67"), "B": Decimal("33.33")}
    with pytest.raises(DemandError, match=r"At most EUR 300\.00"):
        share_out(Decimal("300.01"), liabilities)


@pytest.mark.parametrize(
    ("licences", "trades", "exempt", "replenishes"),
    [
        ("05-29", "05-29", True, False),
        ("06-01", "05-29", False, False),
        ("05-29", "06-10", True, False),
        ("05-29", "06-12", False, False),
        ("05-29", None, False, True),
        ("06-26", "06-10", False, True),
        (None, None, False, True),
    ],
)
def test_a_leaver_is_let_off_only_once_licences_and_trades_have_ended(
    licences, trades, exempt, replenishes
):
    facts = {"licences_ended_on": on(licences), "trades_settled_on": on(trades), "period": JUNE}
    assert (is_exempt(**facts, on=on("06-11")), balances.member_replenishes(**facts)) == (
        exempt,
        replenishes,
    )


def test_an_agent_replenishes_while_any_isa_direct_licence_is_left():
    assert balances.agent_replenishes(licences_ended_on=[on("06-01"), None], due_on=JUNE.end)
    assert not balances.agent_replenishes(licences_ended_on=[on("06-25")], due_on=JUNE.end)


@pytest.mark.parametrize(
    ("liquidated", "due"), [("06-03", "06-26"), ("07-01", "07-01"), (None, None)]
)
def test_replenishment_waits_for_the_period_and_the_last_position(liquidated, due):
    assert balances.replenishment_day(period=JUNE, liquidated_on=on(liquidated)) == on(due)


@pytest.mark.parametrize(("balance", "excess", "shortfall"), [(7, 0, 3), (12, 2, 0)])
def test_a_balance_is_measured_against_its_requirement(balance, excess, shortfall):
    figures = {"balance": Decimal(balance), "requirement": Decimal(10)}
    assert (balances.excess(**figures), balances.shortfall(**figures)) == (excess, shortfall)


@pytest.mark.parametrize(
    ("terminated", "settled", "released"),
    [
        ("05-29", "04-01", "05-29"),
        ("05-29", "05-10", "06-09"),
        ("06-02", "05-10", "06-26"),
        ("06-02", "06-02", "07-02"),
        ("06-02", None, None),
    ],
)
def test_a_leavers_money_is_released_at_the_latest_of_three_dates(terminated, settled, released):
    day = balances.release_day(
        terminated_on=on(terminated), trades_settled_on=on(settled), periods=[JUNE]
    )
    assert day == on(released)

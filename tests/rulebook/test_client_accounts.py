import json
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulebook.business_days import Calendar
from rulebook.case import Account, AccountFigures
from rulebook.casefile import CaseFileError, case_json, outcome_json, read_case, read_outcome
from rulebook.differences import differences
from rulebook.loss import account_results, group_proceeds, net_losses
from rulebook.money import amount, cents, total_cents
from rulebook.outcome import decide
from rulebook.porting import Verdict, client_weights, statement_lines, usual_deadline, verdict
from rulebook.thresholds import thresholds
from tests.rulebook.builders import (
    auction,
    bid,
    case,
    contribution,
    group,
    quick,
    random_case,
    worked,
    worked_json,
)


def account(name, **groups):
    """Each group's figures are its loss, its collateral and its share."""
    keys = ("loss", "collateral", "share")
    return Account(
        id=name,
        groups={
            key: AccountFigures(**dict(zip(keys, map(Decimal, figures), strict=True)))
            for key, figures in groups.items()
        },
    )


def with_accounts(seed):
    draw = Random(seed)
    base = random_case(draw)
    scale = max(100, *(abs(cents(each.loss)) for each in base.groups)) // 30
    accounts = [
        Account(
            id=f"C{number}",
            groups={
                each.id: AccountFigures(
                    loss=amount(draw.randint(-scale // 2, scale)),
                    collateral=amount(draw.randint(0, scale // 2)),
                    share=Decimal(draw.choice([0, 250_000, draw.randint(0, 250_000)])) / 10**6,
                )
                for index, each in enumerate(base.relevant_groups)
                if index == 0 or draw.random() < 0.7
            },
        )
        for number in range(draw.randint(1, 4))
    ]
    return replace(base, accounts=tuple(accounts))


cases = st.integers(0, 2**64).map(with_accounts)
extra_cents = st.integers(1, 10**12)


def with_more_collateral(case, extra):
    first, *others = case.accounts
    name, figures = next(iter(first.groups.items()))
    more = replace(figures, collateral=amount(cents(figures.collateral) + extra))
    return replace(case, accounts=(replace(first, groups={**first.groups, name: more}), *others))


def entering(case):
    return total_cents(decide(case).losses.values())


@quick
@given(cases, extra_cents)
def test_more_client_collateral_never_raises_the_loss(case, extra):
    assert entering(with_more_collateral(case, extra)) <= entering(case)


@quick
@given(cases, extra_cents)
def test_collateral_beyond_an_accounts_own_net_loss_only_goes_back_to_it(case, extra):
    shortfall = sum(account_results(case)["C0"].shortfalls.values())
    covered = decide(with_more_collateral(case, shortfall))
    beyond = decide(with_more_collateral(case, shortfall + extra))
    assert (beyond.losses, beyond.entries) == (covered.losses, covered.entries)
    assert beyond.returned == covered.returned | {"C0": covered.returned["C0"] + amount(extra)}


@quick
@given(cases)
def test_each_accounts_cents_add_up_and_so_do_the_cases(case):
    proceeds, results = group_proceeds(case), account_results(case)
    for each in case.accounts:
        result = results[each.id]
        net = sum(cents(f.loss) - cents(f.collateral) for f in each.groups.values())
        shortfall = sum(result.shortfalls.values())
        assert net - sum(result.payments.values()) == shortfall - result.returned
        assert min(shortfall, result.returned) == 0
        for name, figures in each.groups.items():
            exact = proceeds[name] * Fraction(figures.share)
            assert abs(result.payments[name] - exact) <= Fraction(1, 2)
    figures = [*case.relevant_groups, *(f for each in case.accounts for f in each.groups.values())]
    gross = sum(cents(f.loss) - cents(f.collateral) for f in figures) - sum(proceeds.values())
    assert sum(net_losses(case).values()) == gross + total_cents(decide(case).returned.values())


@quick
@given(cases)
def test_accounts_and_their_surpluses_are_read_back_as_written(case):
    again = read_case(json.dumps(case_json(replace(case, auctions=()))).encode())
    assert again.accounts == case.accounts
    outcome = decide(case)
    assert read_outcome(outcome_json(outcome)) == outcome


def test_the_worked_case_returns_each_surplus_also_where_it_is_zero():
    outcome = outcome_json(decide(worked("client-accounts")))
    assert outcome["returned"] == {"PENSION": "33000000.00", "OMNIBUS": "0.00"}


def test_a_case_without_accounts_is_written_without_their_keys():
    plain = worked("bid-classes")
    assert "accounts" not in case_json(plain)
    assert "returned" not in outcome_json(decide(plain))


def test_a_surplus_relieves_only_its_own_account_and_the_members_covers_a_shortfall():
    accounts = (
        account("RICH", A=(0, 500, 0)),
        account("POOR", A=(30, 0, 0), B=(10, 0, 0), C=(0, 8, 0)),
    )
    outcome = decide(case([group("A"), group("B"), group("C", -16)], [], accounts=accounts))
    assert outcome.returned == {"RICH": 500, "POOR": 0}
    assert outcome.losses == {"A": 12, "B": 4, "C": 0}


@pytest.mark.parametrize(("price", "payment"), [("0.01", 1), ("-0.01", -1)])
def test_half_a_cent_of_a_share_is_rounded_away_from_zero(price, payment):
    sold = case(
        [group("RATES", 1)],
        [contribution("ALFA", RATES=1)],
        auctions=(auction(bid("ALFA", price)),),
        accounts=(account("HALF", RATES=(0, 1, "0.5")),),
    )
    assert account_results(sold)["HALF"].payments == {"RATES": payment}
    assert decide(sold).losses == {"RATES": 1}


def test_a_threshold_is_a_value_of_the_members_own_loss():
    source = worked("client-accounts")
    # 20m stand before the survivors, 30m is its collateral, and 9m come from auction and clients.
    assert thresholds(source, decide(source))["RATES"].survivors == 41_000_000


@pytest.mark.parametrize(
    ("accounts", "fault"),
    [
        ([{"id": "A"}, {"id": "A"}], 'accounts[1].id: "A" repeats'),
        ([{"id": "A", "groups": {"FX": {}}}], '"FX" is not a relevant group'),
        ([{"id": "A", "groups": {"RATES": {"share": "1.1"}}}], "is no share"),
        ([{"id": "A", "groups": {"RATES": {"share": "-0.1"}}}], "is no share"),
        ([{"id": "A", "groups": {"RATES": {"collateral": "-1"}}}], "is negative"),
        (
            [{"id": name, "groups": {"RATES": {"share": "0.500000000001"}}} for name in "AB"],
            "accounts[1].groups.RATES.share: 0.500000000001 takes the accounts' shares",
        ),
    ],
)
def test_a_faulty_account_is_refused_with_its_place(accounts, fault):
    written = json.dumps(worked_json("client-accounts") | {"accounts": accounts})
    with pytest.raises(CaseFileError) as error:
        read_case(written.encode())
    [found] = error.value.faults
    assert fault in found


@pytest.mark.parametrize(
    ("named", "clients", "expected"),
    [
        ([], 1, Verdict.INCOMPLETE),
        (["ALFA"], 1, Verdict.AGREED),
        (["ALFA"], 2, Verdict.INCOMPLETE),
        (["ALFA", "ALFA"], 2, Verdict.AGREED),
        (["ALFA", "BRAVO"], 3, Verdict.DISAGREED),
        (["ALFA", None], 2, Verdict.DISAGREED),
        ([None], 2, Verdict.CLOSE_OUT),
    ],
)
def test_an_account_ports_only_to_the_member_that_all_its_clients_name(named, clients, expected):
    assert verdict(named, clients=clients) == expected


def test_the_usual_deadline_is_one_oclock_in_frankfurt_on_the_next_business_day():
    assert usual_deadline(date(2026, 12, 24), Calendar()) == datetime(2026, 12, 28, 12, tzinfo=UTC)
    assert usual_deadline(date(2026, 7, 1), Calendar()) == datetime(2026, 7, 2, 11, tzinfo=UTC)


def test_clients_without_any_margin_share_equally():
    assert client_weights({"A": 0, "B": 2}) == {"A": 0, "B": 2}
    assert client_weights({"A": 0, "B": 0}) == {"A": 1, "B": 1}


@quick
@given(cases)
def test_the_statement_of_a_whole_account_adds_up_to_its_result(case):
    for each in case.accounts:
        result = account_results(case)[each.id]
        net = total_cents(line.net for line in statement_lines(each, result, Fraction(1)))
        assert net == result.returned - sum(result.shortfalls.values())


def test_many_changed_accounts_are_one_difference_with_their_totals():
    before = case([group("A")], [])
    after = replace(before, accounts=tuple(account(f"C{n}", A=(2, 3, 0)) for n in range(11)))
    [found] = differences(before, after)
    assert found.after == "11 accounts: a loss of 22.00, with collateral of 33.00"
    assert found.undo(after) == before

"""Recognising, cutting, mirroring and summing up a portfolio."""

from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sheets import roles
from sheets.faults import SheetError
from sheets.figures import ColumnStyle, sorted_positions
from sheets.mirroring import giveaways, mirror
from sheets.quantities import cut_columns
from sheets.reading import Table, read_table
from sheets.summary import summarise
from sheets.writing import write_csv, write_xlsx

seeded = settings(derandomize=True, deadline=None, max_examples=60)

TRADE = ["internalTradeID", "tradeType", "currency", "terminationDate"]
LEG = ["legType", "legSpread", "legIndex", "notional"]
PREFIXED = [*TRADE, *(f"{leg}{n[0].upper()}{n[1:]}" for leg in ("pay", "rcv") for n in LEG)]
REPEATED = [*TRADE, *LEG, *LEG]
LISTED = ["Product ID", "Contract Date", "Call Put Flag", "Exercise Price", "Net LS Balance"]
FIXED, FLOATING = ["fixedLeg", "2.5", ""], ["floatingLeg", "", "SAMPLE-6M"]

sizes = st.decimals(1, 10**9, places=2).map(lambda size: f"{size.normalize():f}")
signed = st.tuples(st.sampled_from(["", "-"]), sizes).map("".join)
legs = st.tuples(st.sampled_from([FIXED, FLOATING]), sizes).map(lambda leg: [*leg[0], leg[1]])
swaps = st.lists(
    st.tuples(legs, legs).filter(lambda pair: pair[0] != pair[1]), min_size=1, max_size=4
)


def table(text):
    return read_table(text.encode())


def mirrored(portfolio, **chosen):
    return mirror(portfolio, replace(roles.recognise(portfolio), **chosen))


def warnings(portfolio):
    both = mirrored(portfolio)
    return " ".join(giveaways(both.real, both.mirror, roles.recognise(portfolio).legs))


def of_swaps(columns, pairs):
    rows = [[f"S{n}", "IRS", "EUR", "20/06/2031", *a, *b] for n, (a, b) in enumerate(pairs)]
    return Table(columns, rows)


def of_listed(balances):
    return Table(LISTED, [[f"OP{n}", "20311219", "C", "125", b] for n, b in enumerate(balances)])


def of_sides(rows):
    return Table(["Product", "Side", "Quantity"], [["Future", side, size] for side, size in rows])


@st.composite
def opposites(draw):
    """A portfolio, and its opposite as a person would write it."""
    layout = draw(st.sampled_from(["prefixed", "repeated", "listed", "sides"]))
    if layout == "listed":
        balances = draw(st.lists(signed, min_size=1, max_size=4))
        other = [b[1:] if b[0] == "-" else f"({Decimal(b):,.2f})" for b in balances]
        return of_listed(balances), of_listed(other)
    if layout == "sides":
        words = draw(st.sampled_from([("Buy", "Sell"), ("LONG", "SHORT"), ("pay", "receive")]))
        rows = draw(st.lists(st.tuples(st.booleans(), sizes), min_size=1, max_size=4))
        return tuple(of_sides((words[side ^ turn], size) for side, size in rows) for turn in (0, 1))
    columns, pairs = PREFIXED if layout == "prefixed" else REPEATED, draw(swaps)
    return of_swaps(columns, pairs), of_swaps(columns, [(b, a) for a, b in pairs])


@seeded
@given(opposites())
def test_the_mirror_of_the_mirror_is_the_portfolio(pair):
    assert mirrored(mirrored(pair[0]).mirror).mirror == pair[0]


@seeded
@given(opposites())
def test_a_mirror_image_is_byte_for_byte_what_the_opposite_real_portfolio_gives(pair):
    portfolio, opposite = (read_table(write_csv(each.columns, each.rows)) for each in pair)
    one, other = mirrored(portfolio).mirror, mirrored(opposite).real
    for write in (write_csv, write_xlsx):
        assert write(one.columns, one.rows) == write(other.columns, other.rows)
    assert summarise(one, roles.recognise(one)) == summarise(other, roles.recognise(other))


@seeded
@given(st.lists(st.tuples(signed, signed | st.just(""), signed), max_size=5), st.integers(1, 999))
def test_units_and_leftover_add_up_to_the_whole_in_every_named_column(rows, units):
    whole = Table(list("iabc"), [[f"T{n}", *row] for n, row in enumerate([("999",) * 3, *rows])])
    unit, leftover = cut_columns(whole, [1, 2, 3], units=units, twins=[(1, 2)])
    rests = {row[0]: row for row in leftover.rows}
    for row, share in zip(whole.rows, unit.rows, strict=True):
        for n in (1, 2, 3):
            rest = rests[row[0]][n] if row[0] in rests else 0
            assert units * Decimal(share[n] or 0) + Decimal(rest or 0) == Decimal(row[n] or 0)


def test_both_legs_are_cut_to_the_same_decimal_place():
    whole = table("Pay Notional,Receive Notional\n100,100\n0.5,3")
    unit, _ = cut_columns(whole, [0, 1], units=3, twins=roles.recognise(whole).legs.twins)
    assert unit.rows[0] == ["33.3", "33.3"]


@pytest.mark.parametrize(
    ("portfolio", "layout", "quantities", "product"),
    [
        (of_swaps(PREFIXED, [([*FIXED, "5"], [*FLOATING, "5"])]), roles.SWAPS, [7, 11], 1),
        (of_swaps(REPEATED, [([*FIXED, "5"], [*FLOATING, "5"])]), roles.SWAPS, [7, 11], 1),
        (of_listed(["5"]), roles.LISTED, [4], 0),
        (table("Maturity,EUR.A,EUR.B\n6M,5,\n2Y,-7,8"), roles.SENSITIVITIES, [1, 2], None),
        (table("Name,Colour,Weight\nA,red,5"), "", [], None),
    ],
)
def test_a_known_layout_is_recognised_and_its_columns_proposed(
    portfolio, layout, quantities, product
):
    found = roles.recognise(portfolio)
    assert (found.layout, found.quantities, found.product) == (layout, quantities, product)
    assert found.sides == []


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("Id,B/S,Lots", "A,B,5\nB,S,7", "A,S,5\nB,B,7"),
        ("Id,L/S,Lots", "A,L,5\nB,S,7", "A,S,5\nB,L,7"),
        ("Id,Side,Lots", "A,BUY,5\nB,PAY,7\nC,,9", "A,SELL,5\nB,RECEIVE,7\nC,,-9"),
        ("Id,Side,Lots", "A,Buy,5\nB,Sell,-7", "A,Sell,-5\nB,Buy,7"),
        ("Id,Long,Short", "A,5,0\nB,2,7", "A,0,5\nB,7,2"),
        ("Id,Pay Notional,Rec Notional", "A,-5,6", "A,-6,5"),
        ("Id,Leg 1 Notional,Leg 2 Notional", "A,-5,6", "A,5,-6"),
        ("Id,Pay/Receive,Leg 1 Notional,Leg 2 Notional", "A,Pay,5,6", "A,Receive,5,6"),
        ("Buy Ccy,Buy Amount,Sell Ccy,Sell Amount", "USD,11,CHF,9", "CHF,9,USD,11"),
        ("Notional,Pay Index,Rcv Index", "5,FIXED,SAMPLE", "5,SAMPLE,FIXED"),
        ("Id,Stub,Lots", "A,Long,5\nB,Short,-7", "A,Long,-5\nB,Short,7"),
    ],
)
def test_each_row_is_turned_once_by_its_side_its_legs_or_its_sign(header, rows, expected):
    assert mirrored(table(f"{header}\n{rows}")).mirror == table(f"{header}\n{expected}")


def test_a_column_with_one_side_only_is_spelled_as_its_opposite_would_be():
    for word, opposite in (("Rec", "Pay"), ("S", "B"), ("Sold", "Bought")):
        assert (
            mirrored(of_sides([(word, "-5")])).real == mirrored(of_sides([(opposite, "5")])).mirror
        )


def test_a_column_with_no_twin_stays_in_place_with_a_warning():
    portfolio = table("payNotional,payIndex,rcvNotional,rcvIndex,rcvRoll\n5,A,6,B,Standard")
    assert mirrored(portfolio).mirror.rows == [["6", "B", "5", "A", "Standard"]]
    assert 'found for "rcvRoll". The values stay in place' in warnings(portfolio)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Id,Notional\nA,5\nB,7", '"Notional" has only positive figures'),
        ("Id,Lots,NPV\nA,5,10\nB,-7,20", '"NPV" is the same'),
        ("Id,Lots,Remark\nA,5,Pay fixed 10Y\nB,-7,", '"Remark" is the same'),
    ],
)
def test_a_sign_or_an_unchanged_column_that_gives_the_side_away_is_a_warning(text, warning):
    assert warning in warnings(table(text))


def test_a_sound_mirror_image_has_no_warning():
    assert not warnings(of_listed(["5", "-7"]))
    assert not warnings(of_swaps(PREFIXED, [([*FIXED, "5"], [*FLOATING, "5"])]))


def test_a_chosen_side_column_must_hold_sides():
    with pytest.raises(SheetError, match='Row 3, Way: "Hold" is not a side'):
        mirrored(table("Way,Lots\nBuy,5\nHold,6"), sides=[0])


def lines(portfolio, by):
    summary = summarise(portfolio, roles.recognise(portfolio))
    (found,) = (each.lines for each in summary.breakdowns if each.by == by)
    return [(line.label, line.currency, line.count, line.gross, line.net) for line in found]


def test_swaps_are_summed_once_each_and_netted_by_their_fixed_leg():
    pays, receives = ([*FIXED, "100"], [*FLOATING, "100"]), ([*FLOATING, "30"], [*FIXED, "30"])
    portfolio = of_swaps(PREFIXED, [pays, receives, ([*FLOATING, "7"], [*FLOATING, "7"]), pays])
    portfolio.rows[3][1:4] = ["OIS", "USD", "9/6/2045"]
    assert lines(portfolio, "currency") == [("", "EUR", 3, 137, -70), ("", "USD", 1, 100, -100)]
    assert lines(portfolio, "product")[1] == ("OIS", "USD", 1, 100, -100)
    assert [line[0] for line in lines(portfolio, "maturity")] == ["2031", "2045"]
    assert summarise(portfolio, roles.recognise(portfolio)).negative == "Pay fixed"


def test_a_summary_follows_sides_and_leaves_out_totals():
    portfolio = table("Product,Expiry,Side,Lots\nF,Jun26,Buy,5\nF,2026-09,Sell,7\nTotal,,,12")
    assert lines(portfolio, "maturity") == [("2026", "", 2, 12, -2)]


def test_each_leg_of_a_swap_in_two_currencies_counts_in_its_own():
    portfolio = table("Pay Ccy,Pay Notional,Rcv Ccy,Rcv Notional\nUSD,11,CHF,9\nCHF,4,USD,5")
    assert lines(portfolio, "currency") == [("", "CHF", 2, 13, 5), ("", "USD", 2, 16, -6)]


def test_quantities_with_two_readings_give_counts_and_no_sums():
    assert lines(table("Product;Lots\nF;1.250"), "product") == [("F", "", 1, None, None)]


def test_a_long_breakdown_ends_with_the_rest_and_still_adds_up():
    found = lines(of_listed([str(n) for n in range(1, 131)]), "product")
    assert (len(found), found[-1][:3]) == (101, ("All others", "", 30))
    assert sum(line[3] for line in found) == sum(range(131))


@pytest.mark.parametrize(
    "ordered",
    [
        ["-20", "9", "10.5", "1,200.00", ""],
        ["9/6/2015", "20/12/2018", "01/02/2019"],
        ["2W", "6M", "2Y", "10Y"],
        ["t2", "T10"],
    ],
)
def test_rows_sort_by_what_their_cells_mean(ordered):
    cells = ordered[::-1]
    assert [cells[n] for n in sorted_positions("x", cells, descending=False)] == ordered


def test_figures_are_grouped_but_ids_dates_and_decimal_commas_are_not():
    def shown(name, *cells):
        return ColumnStyle.of(name, cells).shown(cells[0])

    assert shown("payNotional", "-1250000.5") == "-1,250,000.5"
    assert shown("Contract Date", "20311219") == "20311219"
    assert shown("internalTradeID", "43543") == "43543"
    assert shown("Price", "1250", "1,5") == "1250"

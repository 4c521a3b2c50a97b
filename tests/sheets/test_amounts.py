from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sheets.amounts import NumberFormat, detect_number_format, format_amount, parse_amount

seeded = settings(derandomize=True, deadline=None, max_examples=300)
cents = st.integers(-(10**17) + 1, 10**17 - 1).map(lambda n: Decimal(n).scaleb(-2))


@pytest.mark.parametrize(
    "text",
    [
        "1250000.5",
        "1,250,000.50",
        "1.250.000,50",
        "1'250'000.50",
        "1\u2019250\u2019000.50",
        "1 250 000,50",
        "1\u00a0250\u202f000,5",
        "1\u2009250\u2009000.50",
        "EUR 1,250,000.50",
        "1.250.000,50 €",
        "€1250000.50",
        "1250000,50eur",
        " +1250000.500 ",
        "1.2500005E+06",
        "\uff11\uff12\uff15\uff10\uff10\uff10\uff10\uff0e\uff15",
    ],
)
def test_every_usual_spelling_gives_the_same_amount(text):
    assert str(parse_amount(text)) == "1250000.50"


@pytest.mark.parametrize(
    "text", ["-12.5", "\u221212,50", "(12.50)", "12.50-", "-€12.50", "EUR -12.5", "(12,50 €)"]
)
def test_every_style_of_minus_is_negative(text):
    assert parse_amount(text) == Decimal("-12.50")


@pytest.mark.parametrize(
    ("text", "expected"),
    [("1.250,-", "1250.00"), ("1'250.\u2013", "1250.00"), ("-0", "0.00"), (",5", "0.50")],
)
def test_a_dash_for_no_cents_and_a_signed_zero_are_not_negative(text, expected):
    assert str(parse_amount(text)) == expected


@pytest.mark.parametrize("text", ["1.250", "1,250"])
def test_an_amount_with_two_readings_is_refused_with_both(text):
    with pytest.raises(ValueError, match=r"could mean 1250 or 1\.25\."):
        parse_amount(text)


def test_a_chosen_format_settles_the_reading():
    assert parse_amount("1.250", number_format=NumberFormat.COMMA) == 1250
    assert parse_amount("1.250", number_format=NumberFormat.POINT) == Decimal("1.25")


def test_thirty_point_zero_zero_is_never_three_thousand():
    with pytest.raises(ValueError, match="not in the chosen number format"):
        parse_amount("30.00", number_format=NumberFormat.COMMA)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "missing"),
        ("0.125", "more than 2 decimals"),
        ("1000000000000000", "too large"),
        ("1e99", "too large"),
        ("USD 5", "not in EUR"),
        ("$5", "not in EUR"),
        ("1.23457E+11", "lost digits"),
        *[
            (text, "not a number")
            for text in [
                *["NaN", "inf", "1,25,0", "1.2.3", "12 34", "--5", "(-5)", "-5-", "5m", "5 mio"],
                *["1_000", "10²", "1 EUR 2", "1,250 000", "-", ".", "EUR", "9" * 5000, "5%"],
            ]
        ],
    ],
)
def test_a_bad_amount_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_amount(text)


def test_another_currency_and_more_places_can_be_asked_for():
    assert parse_amount("$1,000.00", currency="USD") == 1000
    assert parse_amount("5 THB", currency="THB") == 5
    assert parse_amount("0,123456789012", places=12) == Decimal("0.123456789012")


def test_a_column_shows_its_format_only_if_its_cells_agree():
    assert detect_number_format(["1.250", "7,5"]) is NumberFormat.COMMA
    assert detect_number_format(["1.250", "12"]) is None
    assert detect_number_format(["1.250", "7,5", "7.5"]) is None


def test_formatting_groups_thousands_and_never_rounds():
    amounts = ["1250000.5", "-0.00", "1E+3", "0.125"]
    expected = ["1,250,000.50", "0.00", "1,000.00", "0.125"]
    assert [format_amount(Decimal(amount)) for amount in amounts] == expected


@seeded
@given(cents, st.sampled_from([",.", ".,", "'.", " ,", "\u00a0."]))
def test_any_amount_survives_any_spelling(amount, marks):
    assert parse_amount(format_amount(amount).translate(str.maketrans(",.", marks))) == amount


@seeded
@given(st.text("0123456789.,' -+()eE€") | st.text(), st.sampled_from([None, *NumberFormat]))
def test_any_text_gives_whole_cents_or_a_message(text, number_format):
    try:
        outcome = parse_amount(text, number_format=number_format)
    except ValueError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert outcome.isprintable()
        assert outcome.endswith(".")
    else:
        assert abs(outcome) < 10**15
        assert outcome.as_tuple().exponent == -2

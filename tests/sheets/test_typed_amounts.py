from decimal import Decimal

import pytest

from sheets.amounts import NumberFormat, parse_amount, parse_typed_amount

POINT, COMMA = NumberFormat


@pytest.mark.parametrize("usual_format", [None, POINT, COMMA])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((each, 45_000_000) for each in ("45m", "45 mio", "45MM", "45 Mio. €", "EUR 45m")),
        *((each, 45_000_000) for each in ("45 million", "45\u00a0Mio EUR", "45,000,000")),
        *((each, 1_200_000_000) for each in ("1.2bn", "1,2 Mrd.", "1.2b")),
        *((each, -750_000) for each in ("-750k", "(750k)", "\u2212750 K", "-.75m")),
        ("4.50000001m", "4500000.01"),
        ("1.250.000,50", "1250000.50"),
    ],
)
def test_what_has_one_meaning_is_read_in_any_format(text, value, usual_format):
    assert parse_typed_amount(text, usual_format=usual_format) == Decimal(value)


@pytest.mark.parametrize(
    ("text", "usual_format", "value"),
    [
        ("900,000", POINT, 900_000),
        ("900.000", COMMA, 900_000),
        ("1.250m", POINT, 1_250_000),
        ("1,250m", COMMA, 1_250_000),
        ("1,250k", POINT, 1_250_000),
    ],
)
def test_the_usual_format_settles_what_has_two_meanings(text, usual_format, value):
    assert parse_typed_amount(text, usual_format=usual_format) == value
    with pytest.raises(ValueError, match="could mean"):
        parse_typed_amount(text)


@pytest.mark.parametrize(
    ("text", "usual_format", "message"),
    [
        ("900.000", POINT, "could mean 900000 or 900"),
        ("900,000", COMMA, "could mean 900000 or 900"),
        *(
            (each, POINT, "not a number")
            for each in ("m", "1m5", "4k5m", "45 mil", "45mk", "5mm m")
        ),
        ("45m USD", POINT, "not in EUR"),
        ("1.000001k", POINT, "more than 2 decimals"),
        ("1000000bn", POINT, "too large"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(text, usual_format, message):
    with pytest.raises(ValueError, match=message):
        parse_typed_amount(text, usual_format=usual_format)


def test_in_a_file_3m_is_no_amount():
    with pytest.raises(ValueError, match="not a number"):
        parse_amount("3M")

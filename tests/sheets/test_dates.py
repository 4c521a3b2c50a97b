from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sheets.dates import DateOrder, parse_date

seeded = settings(derandomize=True, deadline=None, max_examples=300)


@pytest.mark.parametrize(
    "text",
    [
        *["2026-03-25", "2026/3/25", "20260325", "25/03/2026", "3/25/2026", "25-03-2026"],
        *["25.03.2026", "25. 3. 26", "25 Mar 2026", "25-MAR-26", "25. März 2026", "25MAR2026"],
        *["March 25th, 2026", "Wednesday, 25 March 2026", "2026-03-25 00:00:00"],
        *["2026-03-25T00:00:00Z", "3/25/2026 12:00 AM", " 25\u00a0March\u00a02026 "],
    ],
)
def test_every_usual_spelling_gives_the_same_day(text):
    assert parse_date(text) == date(2026, 3, 25)


def test_a_date_with_two_readings_is_refused_with_both():
    with pytest.raises(ValueError, match="could mean 4 March 2026 or 3 April 2026"):
        parse_date("03/04/2026")


def test_a_chosen_order_settles_the_reading():
    assert parse_date("03/04/2026", order=DateOrder.DAY_FIRST) == date(2026, 4, 3)
    assert parse_date("03/04/2026", order=DateOrder.MONTH_FIRST) == date(2026, 3, 4)
    with pytest.raises(ValueError, match="chosen order"):
        parse_date("25/03/2026", order=DateOrder.MONTH_FIRST)


def test_with_points_the_day_leads():
    assert parse_date("03.04.2026") == date(2026, 4, 3)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "2026-02-30",
        "13/13/2026",
        "26-03-25",
        "25 Foo 2026",
        "0026-03-25",
        "Mar 2026",
        "1Mar126",
    ],
)
def test_what_is_no_single_day_is_refused(text):
    with pytest.raises(ValueError, match="is not a date"):
        parse_date(text)


def test_a_serial_number_is_named_as_such():
    with pytest.raises(ValueError, match="serial number"):
        parse_date("46106")


@seeded
@given(st.dates(date(1900, 1, 1), date(2199, 12, 31)))
def test_any_day_survives_any_spelling(day):
    for pattern in ("%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d"):
        assert parse_date(day.strftime(pattern)) == day
    assert parse_date(day.strftime("%m/%d/%Y"), order=DateOrder.MONTH_FIRST) == day


@seeded
@given(st.text("0123456789./-: TMar") | st.text())
def test_any_text_gives_a_day_or_a_message(text):
    try:
        outcome = parse_date(text).isoformat()
    except ValueError as error:
        outcome = str(error)
    assert outcome[:2] in ("19", "20", "21") or outcome.endswith("like 2026-03-31.")

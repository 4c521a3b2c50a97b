import json
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rulebook.casefile import MAX_BYTES, CaseFileError, outcome_json, read_case
from rulebook.outcome import decide
from tests.rulebook.builders import CASES, WORKED, quick, worked, worked_json

BASE = "to-assessments-2026"
TEXT = (CASES / f"{BASE}.json").read_text()
REMOVE = "remove"


def edited(place, raw, name=BASE):
    """A worked case with one value replaced by some JSON text. The place is a dotted path."""
    node = document = worked_json(name)
    *parents, last = (int(key) if key.isdigit() else key for key in place.split("."))
    for key in parents:
        node = node[key]
    node[last] = "HERE"
    if raw == REMOVE:
        del node[last]
    return json.dumps(document).replace('"HERE"', raw).encode()


def faults(data):
    with pytest.raises(CaseFileError) as caught:
        read_case(data)
    return caught.value.faults


@pytest.mark.parametrize(
    ("place", "raw", "fault"),
    [
        ("format", "2", "format: 2 is not a format"),
        ("format", "true", "format: true is not a format"),
        ("edition", '"2024-01-01"', 'edition: "2024-01-01" is not one of "2022-07-15"'),
        ("edition", "[]", "edition: a list is not one of"),
        (
            "defaulted",
            '"def"',
            'defaulted: "def" is not a contribution in this file. Did you mean "DEF"?',
        ),
        ("dedicated_amount", REMOVE, 'dedicated_amount: the key "dedicated_amount" is missing'),
        ("dedicated_amount", "null", "dedicated_amount: null is not a number"),
        ("sitg", "1", 'sitg: the key "sitg" is unknown. Did you mean "ssitg"?'),
        ("ssitg", '1, "ssitg": 2', 'ssitg: the key "ssitg" is repeated'),
        ("ssitg", '"-0.01"', 'ssitg: "-0.01" is negative'),
        ("ssitg", "1.001", "ssitg: 1.001 has more than two decimals"),
        ("ssitg", "1." + "0" * 40 + "1", "ssitg: 1.000000"),
        ("ssitg", "1e-999999999", "ssitg: 1e-999999999 has more than two decimals"),
        ("ssitg", "1e15", "ssitg: 1e15 is past the limit"),
        ("ssitg", "1e999999", "ssitg: 1e999999 is past the limit"),
        ("ssitg", "1e" + "9" * 30, "ssitg: 1e999"),
        ("ssitg", "9" * 5000, "ssitg: 999"),
        ("ssitg", "NaN", "ssitg: NaN is not a number"),
        ("ssitg", '"-Infinity"', 'ssitg: "-Infinity" is not a number'),
        ("ssitg", "true", "ssitg: true is not a number"),
        ("ssitg", '"1,000.00"', 'ssitg: "1,000.00" is not a number'),
        ("ssitg", '"1_000"', 'ssitg: "1_000" is not a number'),
        ("ssitg_after", '"defaulter"', 'ssitg_after: the SSITG cannot follow "defaulter"'),
        ("ssitg_after", '"agent_further"', 'ssitg_after: the SSITG cannot follow "agent_further"'),
        ("further_dedicated_used", "300000000.01", "further_dedicated_used: 300000000.01 is more"),
        ("indemnity", '{"group": "RATES", "amount": 1}', 'indemnity: "DEF" is not an ISA Direct'),
        ("groups", "{}", "groups: an object is not a list"),
        ("groups.0", "7", "groups[0]: 7 is not an object"),
        ("groups.0.id", "7", "groups[0].id: 7 is not text"),
        ("groups.0.id", '" "', 'groups[0].id: " " is blank'),
        ("groups.0.name", r'"\ud800"', r'groups[0].name: "\ud800" holds'),
        ("groups.0.name", r'"\u0000"', r'groups[0].name: "\x00" holds'),
        (
            r"groups.0." + "\ud800\x1b",
            "1",
            r'groups[0].\ud800\x1b: the key "\ud800\x1b" is unknown',
        ),
        ("groups.2.id", '"RATES"', 'groups[2].id: "RATES" repeats groups[0].id'),
        ("groups.2.relevant", "0", "groups[2].relevant: 0 is neither true nor false"),
        ("contributions.4.id", '"CCP"', 'contributions[4].id: "CCP" stands for the clearing house'),
        ("contributions.4.id", '"DEF"', 'contributions[4].id: "DEF" repeats'),
        (
            "contributions.0.requirement",
            "{}",
            "contributions[0].paid: 18000000.00 cannot be sliced",
        ),
        (
            "contributions.1.requirement.FX",
            "1",
            'contributions[1].requirement.FX: "FX" is not a group',
        ),
        (
            "contributions.1.requirement.REPO",
            '1, "REPO": 1',
            'contributions[1].requirement.REPO: the key "REPO" is repeated',
        ),
        (
            "contributions.1.further.RATES",
            "40000000.01",
            "contributions[1].further.RATES: 40000000.01 is above the cap of 40000000.00",
        ),
        (
            "contributions.2.further.REPO",
            "1",
            "contributions[2].further.REPO: 1.00 is above the cap of 0.00",
        ),
        ("contributions.1.exempt", "true", "contributions[1].further.RATES: 40000000.00 cannot"),
        ("contributions.0.further", '{"RATES": 1}', "contributions[0].further.RATES: 1.00 cannot"),
        ("contributions.4.further", '{"REPO": 1}', "contributions[4].further.REPO: 1.00 cannot"),
        ("auctions.1.id", '"HEDGE"', 'auctions[1].id: "HEDGE" repeats'),
        ("auctions.0.group", '"REPO"', 'auctions[0].group: "REPO" is not a relevant group'),
        ("auctions.0.max_spread", REMOVE, "auctions[0].max_spread: the key is missing"),
        ("auctions.0.margin", "1", "auctions[0].margin: 1.00 is allowed only"),
        ("auctions.1.units", "2", "auctions[1].margin: 10000000.00 is allowed only"),
        ("auctions.1.margin", "0", "auctions[1].margin: 0 is no margin"),
        ("auctions.1.fx", "0", "auctions[1].fx: 0 is no exchange rate"),
        ("auctions.1.fx", "0.1234567890123", "auctions[1].fx: 0.1234567890123 is past the limit"),
        ("auctions.1.currency", '"usd"', 'auctions[1].currency: "usd" is not a currency code'),
        (
            "auctions.0.units",
            "1000001",
            "auctions[0].units: 1000001 is not a whole number from 1 to 1,000,000",
        ),
        ("auctions.0.units", "1.5", "auctions[0].units: 1.5 is not a whole number"),
        ("auctions.0.units", "true", "auctions[0].units: true is not a whole number"),
        ("auctions.0.units", '"2"', 'auctions[0].units: "2" is text'),
        ("auctions.1.duties.ALFA", "0", "auctions[1].duties.ALFA: 0 is not a whole number from 1"),
        ("auctions.1.duties.DEF", "1", 'auctions[1].duties.DEF: "DEF" is the defaulter'),
        (
            "auctions.1.duties.PENSION",
            "1",
            'auctions[1].duties.PENSION: "PENSION" is an ISA Direct',
        ),
        ("auctions.1.duties.X", "1", 'auctions[1].duties.X: "X" is not a Member'),
        ("auctions.1.penalties", '{"X": 1}', 'auctions[1].penalties.X: "X" is not a Member'),
        (
            "auctions.1.currency_contributions",
            '{"X": 1}',
            'auctions[1].currency_contributions.X: "X"',
        ),
        (
            "auctions.1.penalties_paid",
            '["X"]',
            'auctions[1].penalties_paid[0]: "X" is not a Member',
        ),
        (
            "auctions.1.penalties_paid",
            '["ALFA", "ALFA"]',
            'auctions[1].penalties_paid[1]: "ALFA" repeats',
        ),
        ("auctions.1.bids.1.id", '"d1"', 'auctions[1].bids[1].id: "d1" repeats'),
        ("auctions.1.bids.1.firm", '"X"', 'auctions[1].bids[1].firm: "X" is not a Member'),
        ("auctions.0.bids.0.firm", '"BRAVO"', 'auctions[0].bids[0].firm: "BRAVO" has no duty'),
        (
            "auctions.0.bids.0.capacity",
            '"client"',
            'auctions[0].bids[0].for: the key "for" is missing',
        ),
        (
            "auctions.0.bids.0.capacity",
            '"client", "for": "X"',
            'auctions[0].bids[0].for: "X" is not a Member',
        ),
        (
            "auctions.0.bids.0.capacity",
            '"clearing_agent", "for": "BRAVO"',
            'auctions[0].bids[0].for: "BRAVO" is not an ISA Direct',
        ),
        (
            "auctions.0.bids.0.for",
            '"BRAVO"',
            'auctions[0].bids[0].for: a "mandatory" bid has no appointer',
        ),
        (
            "auctions.0.residual",
            '[{"member": "ALFA", "units": 1, "price": 0}]',
            "auctions[0].residual[0].units: 1 is more than the 0 still unsold",
        ),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_a_fault_names_its_place_and_value(place, raw, fault):
    assert faults(edited(place, raw))[0].startswith(fault)


@pytest.mark.parametrize(
    ("name", "place", "raw", "fault"),
    [
        ("indemnity", "groups.0.relevant", "false", 'indemnity.group: "REPO" is not a relevant'),
        (
            "nasdaq-2018",
            "groups.0.margin",
            "0",
            "groups: the margins of the relevant groups add up",
        ),
        ("nasdaq-2018", "groups.0.relevant", "false", "groups: no group is relevant"),
        ("isa-direct-default", "edition", '"2026-02-02"', "contributions[2].further.REPO"),
        ("isa-direct-default", "indemnity", '{"group": "REPO", "amount": 0}', "contributions[2]"),
        ("to-assessments-2022", "ssitg_after", '"junior"', "ssitg_after: the SSITG cannot"),
    ],
)
def test_a_fault_can_lie_between_two_values(name, place, raw, fault):
    assert faults(edited(place, raw, name))[0].startswith(fault)


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (b" \n", "The file is empty"),
        (b"[]", "The file: a list is not an object"),
        (b'{\n "format": 1\n]', "Line 3, column 1: not valid JSON"),
        (b'{\n"id": "M\xfcller"}', "Line 2: the byte 0xFC is not valid UTF-8"),
        (b"\xff\xfe{\x00\x00\xd8", "Line 1: the byte 0x00 is not valid UTF-16"),
        (b"[" * 20 + b"]" * 20, "The file: a list is not an object"),
        (b"[" * 21 + b"]" * 21, "The file is nested deeper than the limit of 20"),
        (b'{"a":' * 100_000, "The file is nested deeper than the limit of 20"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_file_that_is_no_case_is_refused_with_the_cause(data, fault):
    assert faults(data)[0].startswith(fault)


def test_a_file_past_the_size_limit_is_refused_unread():
    assert faults(bytes(MAX_BYTES + 1)) == ["The file is larger than the limit of 100 MB."]


def test_faults_are_listed_together_up_to_a_hundred():
    assert len(faults(edited("groups", '[{"id": 1}, {"margin": -1}]'))) == 4
    many = faults(edited("groups", json.dumps([0] * 5000)))
    assert (len(many), many[-1]) == (
        101,
        "There are more than 100 faults. Correct these and try again.",
    )


def test_a_trailing_comma_is_pointed_out():
    assert faults(b'{"format": 1,\n}')[0].endswith("Remove the comma before it.")


def test_whole_numbers_may_be_written_with_a_point():
    for place, raw in (("format", "1.0"), ("auctions.0.duties.ALFA", "2.0")):
        assert read_case(edited(place, raw)) == worked(BASE)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_gives_the_same_case(encoding):
    assert read_case(TEXT.replace("\n", "\r\n").encode(encoding)) == worked(BASE)


@pytest.mark.parametrize(
    ("raw", "value"),
    [
        ("999999999999999.99", "999999999999999.99"),
        ("1.5e6", "1500000.00"),
        ('"1.250"', "1.25"),
        ('"-0"', "0.00"),
        ("0e999999", "0.00"),
        ("null", "0.00"),
    ],
)
def test_a_number_is_read_as_the_decimal_that_was_typed(raw, value):
    assert read_case(edited("ssitg", raw)).ssitg.as_tuple() == Decimal(value).as_tuple()


def test_a_void_bid_needs_no_duty_and_a_two_way_bid_no_mirror_price():
    for raw in ('"firm": "BRAVO", "void": true', '"firm": "ALFA"'):
        case = read_case(edited("auctions.0.bids.0", f'{{"id": "h", "price": 0, {raw}}}'))
        assert [award.auction for award in decide(case).awards] == ["USD-SWAPS"]


def places(node, path=()):
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield ".".join(map(str, (*path, key)))
            yield from places(node[key], (*path, key))


ODD_VALUES = [
    REMOVE,
    "null",
    "true",
    "0",
    "-1",
    "1e14",
    "[]",
    "{}",
    '""',
    '"DEF"',
    '"PENSION"',
    '"REPO"',
]


@settings(quick, max_examples=500)
@given(
    st.sampled_from([(name, place) for name in WORKED for place in places(worked_json(name))]),
    st.sampled_from(ODD_VALUES),
)
def test_any_value_in_any_place_is_refused_or_decided(where, raw):
    name, place = where
    with suppress(CaseFileError):
        assert outcome_json(decide(read_case(edited(place, raw, name))))["losses"]

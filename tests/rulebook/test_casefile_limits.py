"""Oversize case files under a cap on memory and time, and damaged ones at random."""

import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rulebook.casefile import MAX_BYTES, CaseFileError, document, outcome_json, read_case
from rulebook.outcome import decide
from tests.rulebook.builders import CASES, WORKED, quick
from tests.support.capped import capped_refusal

NEARLY = MAX_BYTES - 100
OVERSIZE = {
    "bytes": (lambda: b" " * (MAX_BYTES + 1), "100 MB"),
    "depth": (lambda: b"[" * NEARLY, "20 levels"),
    "depth at the end": (lambda: b"[" + b'{"a":0},' * 4_000_000 + b"[" * 20, "20 levels"),
    "numbers": (lambda: b"[" + b"0," * (NEARLY // 2) + b"0]", "10,000,000 values"),
    "objects": (lambda: b"[" + b"{}," * (NEARLY // 3) + b"0]", "10,000,000 values"),
    "digits": (lambda: b'{"ssitg": ' + b"1" * NEARLY + b"}", "is not a number"),
    "exponent": (lambda: b'{"ssitg": 1e999999999999999}', "below 10^15"),
    "decimals": (lambda: b'{"auctions": [{"fx": 1e-999999999999999}]}', "12 decimals"),
    "units": (lambda: b'{"auctions": [{"units": 1000001}]}', "1,000,000"),
}


@pytest.mark.parametrize(("make", "limit"), OVERSIZE.values(), ids=OVERSIZE)
def test_a_file_past_a_limit_is_refused_by_its_name(make, limit):
    assert limit in capped_refusal("replay", data=make())


@quick
@given(st.text('[]{},"\\é'), st.integers(1, 9))
def test_brackets_in_a_text_neither_add_to_the_depth_nor_hide_it(text, piece_bytes):
    def nested(levels):
        return (f"[{json.dumps(text)}," * levels + "0" + "]" * levels).encode()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(document, "_PIECE_BYTES", piece_bytes)
        assert document.parse(nested(20))[0] == text
        with pytest.raises(CaseFileError, match="20 levels"):
            document.parse(nested(21))


SCRAPS = st.binary(max_size=2) | st.text('0123456789.-e"\\[]{},:', max_size=3).map(str.encode)


@settings(quick, max_examples=500)
@given(st.sampled_from(sorted(WORKED)), st.data())
def test_a_damaged_file_is_refused_or_decided(name, choices):
    data = bytearray((CASES / f"{name}.json").read_bytes())
    start = choices.draw(st.integers(0, len(data)))
    data[start : start + choices.draw(st.integers(0, 3))] = choices.draw(SCRAPS)
    with suppress(CaseFileError):
        assert outcome_json(decide(read_case(bytes(data))))["losses"]

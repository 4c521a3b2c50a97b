"""From bytes to JSON values, keeping what `json.loads` would lose: digits and repeated keys."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from rulebook.casefile.faults import CaseFileError, quoted

MAX_BYTES = 100_000_000
MAX_DEPTH = 20
# More than 100 MB of bids holds. Tiny values would take thirty times the file's size in memory.
MAX_VALUES = 10_000_000

_PIECE_BYTES = 2**20
_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'"[]{},'))
_DEPTH_STEPS = dict.fromkeys(b"[{", 1) | dict.fromkeys(b"]}", -1)


@dataclass(frozen=True, slots=True)
class Number:
    """A JSON number as it was typed."""

    text: str


@dataclass(frozen=True, slots=True)
class Object:
    """A JSON object with all its keys, the repeated ones too."""

    pairs: list[tuple[str, object]]


def parse(data: bytes) -> object:
    if len(data) > MAX_BYTES:
        raise CaseFileError([f"The file is larger than the limit of {MAX_BYTES // 10**6} MB."])
    text = _decoded(data)
    if not text.strip():
        raise CaseFileError(["The file is empty. A case file holds one JSON object."])
    _refuse_oversize(text)
    try:
        return json.loads(
            text,
            object_pairs_hook=Object,
            parse_float=Number,
            parse_int=Number,
            parse_constant=Number,
        )
    except json.JSONDecodeError as error:
        raise CaseFileError([_syntax_fault(error)]) from None


def _decoded(data: bytes) -> str:
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        fault = (
            f"Line {line}: the byte 0x{error.object[error.start]:02X} is not valid "
            f"{error.encoding.upper()}. Save the file as UTF-8."
        )
        raise CaseFileError([fault]) from None


def _syntax_fault(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 30].partition("\n")[0].rstrip()
    found = quoted(rest) if rest else "the end of the line"
    cause = error.msg.removesuffix(" at").removesuffix(" starting")
    fault = f"Line {error.lineno}, column {error.colno}: not valid JSON. {cause} at {found}."
    if rest.startswith(("}", "]")) and error.doc[: error.pos].rstrip().endswith(","):
        return f"{fault} Remove the comma before it."
    return fault


def _refuse_oversize(text: str) -> None:
    """Refuse from the punctuation alone, before the values take any memory."""
    depth = values = 0
    for marks in _punctuation(text):
        steps = map(_DEPTH_STEPS.__getitem__, marks.replace(b",", b""))
        depths = list(accumulate(steps, initial=depth))
        depth = depths[-1]
        values += sum(map(marks.count, b"[{,"))
        if max(depths) > MAX_DEPTH:
            fault = f"The file is nested deeper than the limit of {MAX_DEPTH} levels."
            raise CaseFileError([fault])
        if values > MAX_VALUES:
            raise CaseFileError([f"The file holds more than the limit of {MAX_VALUES:,} values."])
        if depth < 0:
            return  # The parser stops at the stray bracket.


def _punctuation(text: str) -> Iterator[bytes]:
    """The brackets and commas that stand outside strings, a piece at a time."""
    unescaped = text.encode().replace(rb"\\", b"").replace(rb"\"", b"")
    marks = unescaped.translate(None, _NOT_PUNCTUATION)
    quotes = 0
    for start in range(0, len(marks), _PIECE_BYTES):
        parts = marks[start : start + _PIECE_BYTES].split(b'"')
        yield b"".join(parts[quotes % 2 :: 2])
        quotes += len(parts) - 1

"""From bytes to JSON values, keeping what `json.loads` would lose: digits and repeated keys."""

import json
from dataclasses import dataclass

from rulebook.casefile.faults import CaseFileError, quoted

MAX_BYTES = 100_000_000
MAX_DEPTH = 20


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
    too_deep = CaseFileError([f"The file is nested deeper than the limit of {MAX_DEPTH} levels."])
    try:
        document = json.loads(
            text,
            object_pairs_hook=Object,
            parse_float=Number,
            parse_int=Number,
            parse_constant=Number,
        )
    except json.JSONDecodeError as error:
        raise CaseFileError([_syntax_fault(error)]) from None
    except RecursionError:
        raise too_deep from None
    if _is_too_deep(document):
        raise too_deep
    return document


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


def _is_too_deep(document: object) -> bool:
    level = [document]
    for _ in range(MAX_DEPTH):
        level = [
            child for value in level for child in _children(value) if type(child) in (Object, list)
        ]
    return bool(level)


def _children(value: object) -> list[object]:
    if isinstance(value, Object):
        return [child for _, child in value.pairs]
    return value if isinstance(value, list) else []

"""One JSON object a line, with no price and no token in it.

A library may put anything in a log: a failing row, a task's arguments, a secret link. So nothing
is searched for and blanked. Only what is known to be harmless gets in.
"""

import json
import logging
import re
import sys
import threading
import traceback
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

import psycopg
import redis

# Their authors answer for what these loggers say.
TRUSTED = {
    "auctions",
    "closeout",
    "committees",
    "defaultfund",
    "core",
    "drills",
    "journal",
    "participants",
    "py",  # Python's warnings
    "records",
}
# The text of these names code or a service, never data.
HARMLESS = (AttributeError, ImportError, NameError, redis.ConnectionError, redis.TimeoutError)

PLACEHOLDER = re.compile(r"%(?:\((\w+)\))?[-#+.\d]*[a-z]")
OPENING_WORDS = re.compile(r"(?:(?:[A-Za-z][a-z]*|[A-Z_]+)[,.]?(?: |$|(?=[:!\n])))*")


class Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat("T", "milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": _message(record),
            "source": f"{record.module}:{record.lineno}",
            "pid": record.process,
            **dict(_context(record)),
        }
        if error := _error_of(record):
            line |= {"error": _describe(error), "traceback": _traceback(error)}
        return json.dumps(line)


def log_what_ends_a_thread() -> None:
    """Log a thread's uncaught exception. Python would print its message, which may hold a price."""

    def report(ending: threading.ExceptHookArgs) -> None:
        if not isinstance(ending.exc_value, SystemExit):
            logging.getLogger(__name__).error("A thread has failed.", exc_info=ending.exc_value)

    threading.excepthook = report


def _message(record: logging.LogRecord) -> str:
    text, values = str(record.msg), record.args
    trusted = record.name.partition(".")[0] in TRUSTED
    if not values:
        # With no values apart from the wording, any there are lie within it.
        return text if trusted else _opening_words(text)
    in_order = iter(values)

    def fill(place: re.Match[str]) -> str:
        if isinstance(values, Mapping):
            value = values.get(place[1]) if place[1] else values
        else:
            value = next(in_order, None)
        if isinstance(value, BaseException):
            return _describe(value)
        return str(value) if trusted else _opening_words(str(value))

    return " ".join(PLACEHOLDER.sub(fill, text).split())


def _opening_words(text: str) -> str:
    """A text up to the first thing that could be a number, a path, a token or a quotation."""
    words = OPENING_WORDS.match(text)
    opening = words[0] if words else ""
    return text if opening == text else f"{opening.rstrip()} ...".lstrip()


def _context(record: logging.LogRecord) -> Iterator[tuple[str, object]]:
    """What Django and Celery were working on. A route is the pattern, which holds no secret."""
    if route := getattr(getattr(record, "request", None), "resolver_match", None):
        yield "route", route.route
    if status := getattr(record, "status_code", None):
        yield "status", status
    if record.name == "celery.app.trace":
        yield "task", getattr(record, "data", {}).get("name")


def _error_of(record: logging.LogRecord) -> BaseException | None:
    if record.exc_info:
        return record.exc_info[1]
    # Daphne passes the traceback as its message.
    return sys.exception() if record.levelno >= logging.ERROR else None


def _describe(error: BaseException) -> str:
    match error:
        case psycopg.Error(sqlstate=str(state)):
            detail = " ".join(filter(None, [state, error.diag.constraint_name]))
        case psycopg.OperationalError():  # The server has not answered, so this quotes no row.
            detail = str(error).partition("\n")[0]
        case OSError(strerror=str(cause)):
            detail = cause
        case _:
            detail = str(error) if isinstance(error, HARMLESS) else ""
    kind = f"{type(error).__module__}.{type(error).__qualname__}".removeprefix("builtins.")
    return f"{kind}: {detail}" if detail else kind


def _traceback(error: BaseException) -> str:
    chain = [error]
    while (cause := chain[0].__cause__ or chain[0].__context__) and cause not in chain:
        chain.insert(0, cause)
    return "\n\n".join(
        "Traceback (most recent call last):\n"
        + "".join(traceback.format_tb(each.__traceback__))
        + _describe(each)
        for each in chain
    )

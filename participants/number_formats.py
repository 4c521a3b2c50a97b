"""Whether a person writes 1,250,000.50 or 1.250.000,50."""

from functools import lru_cache

from django.http import HttpRequest
from django.utils.formats import iter_format_modules
from django.utils.translation.trans_real import parse_accept_lang_header

from sheets.amounts import NumberFormat

# Money has a decimal point there, whatever the language. Django gives a comma for some of them.
POINT_REGIONS = frozenset({"ch", "li", "us", "419", "pe"})


def number_format_of(request: HttpRequest) -> NumberFormat:
    """The one that the person chose, or else their browser's."""
    chosen = getattr(request.user, "number_format", "")
    return NumberFormat(chosen) if chosen else browsers_format(request)


def browsers_format(request: HttpRequest) -> NumberFormat:
    languages = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
    return _format_in(languages[0][0] if languages else "en")


@lru_cache(maxsize=256)
def _format_in(language: str) -> NumberFormat:
    if POINT_REGIONS & set(language.split("-")[1:]):
        return NumberFormat.POINT
    modules = iter_format_modules(language)
    marks = (each.DECIMAL_SEPARATOR for each in modules if hasattr(each, "DECIMAL_SEPARATOR"))
    return NumberFormat.COMMA if next(marks, ".") == "," else NumberFormat.POINT

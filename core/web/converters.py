from datetime import date
from urllib.parse import quote, unquote

from django.urls import register_converter


class CodeConverter:
    """A Member ID or group id in a URL. Any text may be one, so it is quoted, slashes and all."""

    regex = r"[^/\x00]+"

    def to_python(self, value: str) -> str:
        code = unquote(value)
        if "\0" in code:
            raise ValueError(value)
        return code

    def to_url(self, value: str) -> str:
        return quote(value, safe="").replace(".", "%2E")


class DayConverter:
    regex = "2[01][0-9]{2}-[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(value)

    def to_url(self, value: date | str) -> str:
        return str(value)


def register() -> None:
    register_converter(DayConverter, "day")
    register_converter(CodeConverter, "code")

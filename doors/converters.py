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


def register() -> None:
    register_converter(CodeConverter, "code")

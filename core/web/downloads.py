import mimetypes
from collections.abc import Iterable, Sequence
from typing import Any

from django.http import Http404, HttpResponse
from django.utils.http import content_disposition_header

from sheets.writing import WRITERS

# Whatever an uploader called a file, a browser is never told that it may run it.
INERT_TYPES = (".csv", ".json", ".pdf", ".xlsx", ".zip")


def download(content: bytes, filename: str) -> HttpResponse:
    filename = "".join(character for character in filename if character.isprintable())
    filename = filename.replace(":", "")  # Windows allows none, and a drill's mark has one.
    known = mimetypes.guess_type(filename)[0] if filename.lower().endswith(INERT_TYPES) else None
    response = HttpResponse(content, content_type=known or "application/octet-stream")
    response["Content-Disposition"] = str(content_disposition_header(True, filename))
    return response


def table_download(
    columns: Sequence[str], rows: Iterable[Sequence[Any]], *, name: str, extension: str
) -> HttpResponse:
    if extension not in WRITERS:
        raise Http404
    return download(WRITERS[extension](columns, rows), f"{name}.{extension}")

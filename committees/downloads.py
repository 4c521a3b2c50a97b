"""The files that pages and the API both serve."""

from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from auctions.queries import portfolios
from committees import queries
from committees.operations.meetings import note_reading
from core.web.downloads import download
from participants.models import Person
from sheets.writing import WRITERS


def paper(viewer: Person, paper_id: UUID, *, extension: str) -> HttpResponse:
    """`extension` is the format of a portfolio; a file comes as it was uploaded."""
    found = get_object_or_404(queries.papers(viewer), id=paper_id)
    if found.file:
        content, name = portfolios.content_of(found.file), found.file.name
    elif found.portfolio and extension in WRITERS:
        content, name = portfolios.exported(found.portfolio, extension), f"{found}.{extension}"
    else:
        raise Http404
    note_reading(found, by=viewer)
    return download(content, found.meeting.marked(name))


def notice(viewer: Person, advice_id: UUID) -> HttpResponse:
    decision = get_object_or_404(queries.advice(viewer), id=advice_id).decided
    if not viewer.is_staff or decision is None or decision.notice is None:
        raise Http404
    return download(portfolios.content_of(decision.notice), decision.notice.name)

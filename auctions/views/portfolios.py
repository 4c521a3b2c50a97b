from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import render

from auctions.models import Auction, Portfolio
from auctions.queries.portfolios import SIDES, Rows, as_file, portfolio_for
from auctions.views.shared import auction_or_404
from core.web.downloads import download
from core.web.pages import Request, page_of
from participants.models import Person
from sheets.writing import WRITERS

PREVIEW_ROWS = 8


def preview_context(viewer: Person, auction: Auction) -> dict[str, Any]:
    side = "portfolio" if viewer.is_staff else "shown"
    portfolio = portfolio_for(viewer, auction, side)
    rows = Rows(portfolio)[:PREVIEW_ROWS] if portfolio else []
    return {"portfolio": portfolio, "rows": rows, "side": side}


def _asked(request: Request, auction: Auction) -> tuple[str, Portfolio]:
    side = request.GET.get("side", "portfolio" if request.user.is_staff else "shown")
    if (portfolio := portfolio_for(request.user, auction, side)) is None:
        raise Http404
    return side, portfolio


def browse(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    side, portfolio = _asked(request, auction)
    search = request.GET.get("search", "").strip()
    positions = {str(position): position for position in range(len(portfolio.columns))}
    column = positions.get(request.GET.get("column", ""))
    sides = {
        name: label
        for name, label in SIDES.items()
        if portfolio_for(request.user, auction, name)
        and (auction.format.is_two_way or name != "shown")
    }
    context = {"auction": auction, "portfolio": portfolio, "side": side, "sides": sides}
    page = page_of(request, Rows(portfolio, search, column))
    found = {"search": search, "column": column, "page": page, "rows": page.object_list}
    return render(request, "auctions/portfolio.html", context | found)


def file(request: Request, auction_id: UUID) -> HttpResponse:
    auction, extension = auction_or_404(request, auction_id), request.GET.get("type", "")
    if extension and extension not in WRITERS:
        raise Http404
    return download(*as_file(auction, _asked(request, auction)[1], extension))

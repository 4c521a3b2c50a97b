from functools import partial
from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import render

from auctions.forms.portfolios import PortfolioForm
from auctions.models import Auction, Portfolio
from auctions.operations import portfolios
from auctions.previews import Sheet, side_by_side
from auctions.queries.portfolios import SIDES, Order, Rows, as_file, portfolio_for, summary_of
from auctions.views.shared import auction_or_404
from core.web.downloads import download
from core.web.pages import Request, form_page, operators_only, page_of
from participants.models import Person
from sheets.writing import WRITERS, write_csv

PREVIEW_ROWS = 8
# Quantities of both signs, so that a mirror image made from them gives nothing away.
TEMPLATE = write_csv(
    ["Product", "Expiry", "Quantity"],
    [["Example Index future", "2030-03-15", 120], ["Example Bond future", "2030-06-06", -80]],
)


def preview_context(viewer: Person, auction: Auction) -> dict[str, Any]:
    side = "portfolio" if viewer.is_staff else "shown"
    portfolio = portfolio_for(viewer, auction, side)
    context: dict[str, Any] = {"portfolio": portfolio, "side": side}
    if portfolio is None:
        return context
    rows = Rows(portfolio)[:PREVIEW_ROWS]
    context |= {"rows": rows, "sheet": Sheet.of(portfolio.columns, rows)}
    if portfolio.row_count > 1:
        context["summary"] = summary_of(portfolio)
    if mirror := portfolio_for(viewer, auction, "mirror"):
        context["sheet_pair"] = side_by_side(portfolio.columns, rows, Rows(mirror)[:PREVIEW_ROWS])
    return context


@operators_only
def upload(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    if "template" in request.GET:
        return download(TEMPLATE, "portfolio.csv")

    def act(data: dict[str, Any]) -> Auction:
        source = portfolios.Source.of(data)
        portfolios.upload(auction=auction, source=source, by=request.user)
        return auction

    return form_page(
        request,
        partial(PortfolioForm, auction=auction),
        act,
        done="The portfolio has been read. Check its preview below.",
        template="auctions/staff/upload.html",
        title="Upload the portfolio",
        intro="Any table will do, with a heading for each column.",
        button="Upload",
        back=auction,
        auction=auction,
    )


def rows_context(request: Request, portfolio: Portfolio) -> dict[str, Any]:
    """One page of a table, filtered and sorted as the address asks."""
    search = request.GET.get("search", "").strip()
    positions = {str(position): position for position in range(len(portfolio.columns))}
    column = positions.get(request.GET.get("column", ""))
    order = Order.parse(request.GET.get("sort", ""), portfolio)
    page = page_of(request, Rows(portfolio, search, column, order))
    rows = list(page.object_list)
    sheet = Sheet.of(portfolio.columns, rows)
    return {
        "portfolio": portfolio,
        "search": search,
        "column": column,
        "order": order,
        "page": page,
        "rows": rows,
        "sheet": sheet,
    }


def _asked(request: Request, auction: Auction) -> tuple[str, Portfolio]:
    side = request.GET.get("side", "portfolio" if request.user.is_staff else "shown")
    if (portfolio := portfolio_for(request.user, auction, side)) is None:
        raise Http404
    return side, portfolio


def browse(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    side, portfolio = _asked(request, auction)
    sides = {
        name: label
        for name, label in SIDES.items()
        if portfolio_for(request.user, auction, name)
        and (auction.format.is_two_way or name != "shown")
    }
    context = {"auction": auction, "side": side, "sides": sides, "summary": summary_of(portfolio)}
    return render(request, "auctions/portfolio.html", context | rows_context(request, portfolio))


def file(request: Request, auction_id: UUID) -> HttpResponse:
    auction, extension = auction_or_404(request, auction_id), request.GET.get("type", "")
    if extension and extension not in WRITERS:
        raise Http404
    return download(*as_file(request.user, auction, _asked(request, auction)[1], extension))

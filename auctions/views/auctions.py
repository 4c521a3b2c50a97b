"""The list of auctions, and each auction's page."""

from decimal import Decimal
from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from auctions.charts import bid_chart
from auctions.documents import terms_download
from auctions.models import Auction, State
from auctions.queries import access, overview
from auctions.queries.coverage import coverage
from auctions.queries.duties import recommended_spread
from auctions.queries.questions import threads
from auctions.queries.ranking import ranking
from auctions.queries.results import (
    SaleState,
    hedging_ratios,
    owes_residual_offer,
    payments,
    sales,
    units_left,
)
from auctions.queries.versions import amendments
from auctions.terms import Terms
from auctions.views import bidders
from auctions.views.portfolios import preview_context
from auctions.views.shared import auction_or_404
from core.render import formatting
from core.web import live_parts
from core.web.downloads import table_download
from core.web.pages import Request, staff_only
from records.queries import history, pending

RECENT_EVENTS = 12


def auction_list(request: Request) -> HttpResponse:
    context = {"lines": overview.lines(request.user, access.auctions(request.user).reverse())}
    return render(request, "auctions/list.html", context)


def auction_page(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    if request.user.is_staff:
        return _for_staff(request, auction)
    return bidders.page(request, auction)


def _for_staff(request: Request, auction: Auction) -> HttpResponse:
    viewer, live = request.user, live_parts.of(request)
    ranked = ranking(viewer, auction)
    context: dict[str, Any] = {
        "auction": auction,
        "portfolio": auction.portfolio_id,
        "pending": pending(viewer, about=auction),
        "ranking": ranked,
        "bids": ranked.rows if ranked else access.bids(viewer, auction).reverse(),
        "late_bids": auction.late_bids.all(),
        "release_requests": access.release_requests(viewer, auction),
        "declarations": access.declarations(viewer, auction),
    }
    # Every bid changes the coverage, so all who watch share each rendering of it.
    viewing = [
        auction.id,
        auction.state,
        live.revision,
        viewer.is_operator,
        request.GET.urlencode(),
    ]
    render_coverage = partial(_coverage, request, auction, context)
    context |= live_parts.shared(viewing, render_coverage) if live.is_update else render_coverage()
    if "terms" in live.parts:
        context |= {
            "facts": Terms.of(auction).facts(auction.kind, for_staff=True).items(),
            "amendments": amendments(viewer, auction),
            "threads": threads(viewer, auction),
            "chart": ranked and bid_chart(auction, ranked),
            "history": history(viewer, auction).exclude(action="bid.received")[:RECENT_EVENTS],
            **preview_context(viewer, auction),
        }
    if auction.state == State.DRAFT:
        context["recommendations"] = auction.recommendations.all()
        context["mean_spread"] = recommended_spread(auction)
    if auction.is_decided:
        context["sales"], context["units_left"] = sales(auction), units_left(auction)
        context["withheld"] = [it for it in context["sales"] if it.state == SaleState.WITHHELD]
        context["offers"] = access.offers(viewer, auction)
        context["owes_offer"] = owes_residual_offer(auction)
        context["ratios"] = sorted(hedging_ratios(auction).items())
    return render(request, "auctions/staff/page.html", context)


def _coverage(request: Request, auction: Auction, context: dict[str, Any]) -> dict[str, Any]:
    rows = coverage(auction)
    totals = {
        "invited": len(rows),
        "connected": sum(row.is_connected for row in rows),
        "bidders": sum(row.bids > 0 for row in rows),
        "short": sum(row.is_short for row in rows),
        "minimum_units": sum(row.minimum_units for row in rows),
    }
    context = context | {"coverage": rows, "totals": totals}
    part = render_to_string("auctions/staff/coverage.html", context, request)
    return {"totals": totals, "coverage_part": part}


def terms_file(request: Request, auction_id: UUID) -> HttpResponse:
    return terms_download(auction_or_404(request, auction_id), request.user.firm)


@staff_only
def settlement_file(request: Request, auction_id: UUID, extension: str) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    columns = ["Auction", "Firm", "Units", "Direction", "Currency", "Price", "Total", "Settlement"]
    rows: list[list[str | int | Decimal]] = [
        [
            *(str(auction), each.firm, each.units, "Receives" if each.total < 0 else "Pays"),
            *(auction.currency, each.price.copy_abs(), each.total.copy_abs()),
            formatting.moment(auction.settles_at),
        ]
        for each in payments(auction)
    ]
    name = auction.case.marked("settlement")
    return table_download(columns, rows, name=name, extension=extension)

"""The fund's figures on the pages of a case or auction. Each is also a page by itself."""

from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.cache import patch_vary_headers

from auctions.queries import access
from core.refusals import Refused
from core.web.pages import Request, staff_only
from defaultfund.queries import previews
from defaultfund.queries.progress import progress
from defaultfund.views.pages import case_for
from rulebook.parameters import in_words


@staff_only
def case_summary(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return _fragment(request, "summary", back=case, case=case, progress=progress(case))


@staff_only
def acceptance_preview(request: Request, auction_id: UUID) -> HttpResponse:
    auction = get_object_or_404(access.auctions(request.user), id=auction_id)
    context: dict[str, Any] = {"auction": auction, "back": auction}
    try:
        context["preview"] = previews.acceptance(auction)
    except Refused as refusal:
        context["obstacle"] = refusal.message
    return _fragment(request, "acceptance", **context)


def stake(request: Request, auction_id: UUID) -> HttpResponse:
    auction = get_object_or_404(access.auctions(request.user), id=auction_id)
    if (firm_id := request.user.firm_id) is None:
        raise Http404
    context: dict[str, Any] = {"auction": auction, "back": auction}
    context["rules"] = in_words(auction.case.rules)
    if auction.is_decided:
        context["penalty"] = previews.own_penalty(auction, firm_id)
        context["unassessed"] = previews.may_yet_be_penalised(auction, firm_id)
    else:
        context["stake"] = previews.stake(auction, firm_id)
        if auction.margin:
            limits = auction.case.rules.sufficient_gap, auction.case.rules.medium_gap
            context["gaps"] = [auction.margin * limit for limit in limits]
    return _fragment(request, "stake", **context)


def _fragment(request: Request, name: str, **context: Any) -> HttpResponse:
    part = f"defaultfund/fragments/{name}.html"
    whole = "defaultfund/fragments/page.html"
    template = part if "HX-Request" in request.headers else whole
    response = render(request, template, {"part": part, **context})
    patch_vary_headers(response, ["HX-Request"])
    return response

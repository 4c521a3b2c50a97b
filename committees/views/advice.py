from functools import partial
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from committees import downloads, forms, queries
from committees.models import Matter
from committees.operations import advice as operations
from committees.operations.trades import TradeAgainstAdvice
from core.web.pages import Request, button_press, form_page, operators_only, require_operator
from records.pages import proposal_form


def advise(request: Request, meeting_id: UUID, matter: str) -> HttpResponse:
    meeting = get_object_or_404(queries.joined(request.user), id=meeting_id)
    if matter not in Matter.values:
        raise Http404
    if request.user.is_staff:
        require_operator(request.user)
    return form_page(
        request,
        partial(forms.AdviceForm, meeting=meeting, matter=Matter(matter)),
        lambda data: operations.advise(
            meeting_id=meeting.id,
            matter=matter,
            group_id=data.pop("group").id,
            by=request.user,
            **data,
        ),
        title=f"Record advice: {Matter(matter).label.lower()}",
        intro="Record what the committee agreed. It cannot be edited, but new advice can follow.",
        button="Record the advice",
        back=meeting,
        case=meeting.case,
    )


@operators_only
def follow(request: Request, advice_id: UUID) -> HttpResponse:
    advice = get_object_or_404(queries.advice(request.user), id=advice_id)
    return button_press(
        request, lambda: operations.follow(advice_id=advice.id, by=request.user), back=advice
    )


@operators_only
def adopt_spread(request: Request, advice_id: UUID) -> HttpResponse:
    advice = get_object_or_404(queries.advice(request.user), id=advice_id)
    drafts = queries.drafts_for(advice)
    return form_page(
        request,
        partial(forms.AuctionForm, auctions=drafts),
        lambda data: operations.adopt_spread(
            advice_id=advice.id, auction_id=data["auction"].id, by=request.user
        ),
        title="Adopt the advised spread",
        intro=f"{advice}."
        if drafts
        else f"This case has no draft in {advice.group} and {advice.currency}. Draft one first.",
        button="Adopt it",
        done="The draft now has the advised maximum spread.",
        back=advice.meeting,
        case=advice.meeting.case,
    )


@operators_only
def depart(request: Request, advice_id: UUID) -> HttpResponse:
    advice = get_object_or_404(queries.advice(request.user), id=advice_id)
    return proposal_form(
        request,
        forms.DepartureForm,
        lambda data: operations.Depart(advice_id=advice.id, **data),
        title="Decide against the advice",
        intro=f"{advice}. Once a second operator approves, the supervisor must be told.",
        button="Propose the decision",
        back=advice.meeting,
        case=advice.meeting.case,
    )


def notice(request: Request, advice_id: UUID) -> HttpResponse:
    return downloads.notice(request.user, advice_id)


@operators_only
def record_report(request: Request, advice_id: UUID) -> HttpResponse:
    advice = get_object_or_404(queries.advice(request.user), id=advice_id)
    return form_page(
        request,
        forms.ReportForm,
        lambda data: operations.record_report(advice_id=advice.id, by=request.user, **data),
        title="Note that the supervisor was told",
        intro="Closeout does not send the notice. Use the supervisor's own channel.",
        button="Note it",
        back=advice.meeting,
        case=advice.meeting.case,
    )


@operators_only
def trade(request: Request, advice_id: UUID) -> HttpResponse:
    advice = get_object_or_404(queries.advice(request.user), id=advice_id)
    return proposal_form(
        request,
        forms.TradeForm,
        lambda data: TradeAgainstAdvice(advice_id=advice.id, **data),
        title=f"Trade against the advice in {advice.group}",
        intro="Before an auction, such a trade must cost the surviving Members nothing. Closeout "
        "runs the waterfall with it now, and again when a second operator approves.",
        button="Check and propose it",
        back=advice.meeting,
        case=advice.meeting.case,
    )

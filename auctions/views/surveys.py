from functools import partial
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from auctions.forms.hedging import SpreadsForm, SurveyForm
from auctions.operations import surveys as operations
from auctions.queries import surveys as queries
from core.render import formatting
from core.web.downloads import table_download
from core.web.pages import Request, button_press, form_page, operators_only, staff_only
from participants.models import Group


@operators_only
def send(request: Request, group_id: str) -> HttpResponse:
    group = get_object_or_404(Group, id=group_id)
    return form_page(
        request,
        SurveyForm,
        lambda data: operations.send(group_id=group.id, by=request.user, **data),
        title=f"Survey the hedging panel for {group}",
        intro="Each participant has three weeks to give its bid-offer spread for each product.",
        button="Send the survey",
        done="The survey has gone out.",
    )


def survey_page(request: Request, survey_id: UUID) -> HttpResponse:
    viewer = request.user
    survey = get_object_or_404(queries.surveys(viewer), id=survey_id)
    answers = queries.answers(viewer).filter(survey=survey)
    if viewer.is_staff:
        context = {
            "survey": survey,
            "rows": answers,
            "owing": queries.owed_answers(viewer).filter(survey=survey).count(),
            "is_past_due": formatting.today() > survey.due_on,
            "quoted": queries.quoted(viewer, survey),
        }
        return render(request, "auctions/hedging/survey.html", context)
    own = answers.get()
    is_final = own.answered_on is not None and formatting.today() > survey.due_on
    return form_page(
        request,
        partial(SpreadsForm, survey=survey, given=own.spreads),
        lambda data: (
            operations.answer(survey_id=survey.id, spreads=list(data.values()), by=viewer).survey
        ),
        template="auctions/hedging/survey_answer.html",
        done="Your firm's answer is recorded.",
        survey=survey,
        answer=own,
        given=list(zip(survey.products, own.spreads, strict=False)),
        may_answer=viewer.may_bid_in(survey.group_id) and not is_final,
    )


@operators_only
def remind(request: Request, survey_id: UUID) -> HttpResponse:
    survey = get_object_or_404(queries.surveys(request.user), id=survey_id)
    return button_press(
        request,
        lambda: operations.remind(survey_id=survey.id, by=request.user),
        back=survey,
        done="Those who have not answered have been reminded.",
    )


@staff_only
def export(request: Request, survey_id: UUID, extension: str) -> HttpResponse:
    survey = get_object_or_404(queries.surveys(request.user), id=survey_id)
    rows = (
        (answer.firm_id, answer.firm.name, answer.answered_on, product, survey.currency, spread)
        for answer in queries.answers(request.user).filter(survey=survey)
        for product, spread in zip(survey.products, answer.spreads, strict=False)
    )
    columns = ["Member ID", "Name", "Answered on", "Product", "Currency", "Spread"]
    return table_download(columns, rows, name=f"survey-{survey.sent_on}", extension=extension)

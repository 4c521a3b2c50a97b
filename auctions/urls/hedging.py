from django.urls import path

from auctions.api import hedging as panel_api
from auctions.api import surveys as survey_api
from auctions.views import hedging, surveys

AGREEMENT = "hedging/agreements/<uuid:agreement_id>/"
PANEL = "hedging/groups/<code:group_id>/"
RATIOS = "auctions/<uuid:auction_id>/hedging-ratios/"
SURVEY = "hedging/surveys/<uuid:survey_id>/"

pages = [
    path("hedging/", hedging.overview, name="hedging"),
    path("hedging/sign/", hedging.sign, name="hedging_sign"),
    path(AGREEMENT, hedging.agreement_page, name="hedging_agreement"),
    path(AGREEMENT + "countersign/", hedging.countersign, name="hedging_countersign"),
    path(AGREEMENT + "contest/", hedging.contest, name="hedging_contest"),
    path(AGREEMENT + "answer/", hedging.answer_objection, name="hedging_answer"),
    path(AGREEMENT + "end/", hedging.end, name="hedging_end"),
    path(PANEL, hedging.panel_page, name="hedging_panel"),
    path(PANEL + "appoint/", hedging.appoint, name="hedging_appoint"),
    path(PANEL + "survey/", surveys.send, name="survey_send"),
    path(RATIOS, hedging.ratios_page, name="hedging_ratios"),
    path(SURVEY, surveys.survey_page, name="survey"),
    path(SURVEY + "remind/", surveys.remind, name="survey_remind"),
    path(SURVEY + "answers.<slug:extension>", surveys.export, name="survey_export"),
]

api = [
    path("hedging/agreements/", panel_api.Agreements.as_view()),
    path(AGREEMENT, panel_api.Agreement.as_view()),
    path(AGREEMENT + "countersign/", panel_api.Countersign.as_view()),
    path(AGREEMENT + "contest/", panel_api.Contest.as_view()),
    path(AGREEMENT + "answer/", panel_api.AnswerObjection.as_view()),
    path(AGREEMENT + "end/", panel_api.End.as_view()),
    path(PANEL + "candidates/", panel_api.Candidates.as_view()),
    path(PANEL + "appoint/", panel_api.Appoint.as_view()),
    path(RATIOS, panel_api.Ratios.as_view()),
    path("hedging/surveys/", survey_api.Surveys.as_view()),
    path(SURVEY, survey_api.SurveyDetail.as_view()),
    path(SURVEY + "answer/", survey_api.Answer.as_view()),
    path(SURVEY + "remind/", survey_api.Remind.as_view()),
]

from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.operations import surveys as operations
from auctions.queries import surveys as queries
from core.web.api import Endpoint, StaffEndpoint
from core.web.pages import require_operator
from core.web.schema import list_of
from core.web.serializers import Amount, Created, Day, StrictSerializer


class SurveySpreads(StrictSerializer):
    spreads = serializers.ListField(
        child=Amount(allow_null=True),
        help_text="In the order of the products; null for one that the firm does not clear.",
    )


class SurveyAnswerRow(SurveySpreads):
    firm = serializers.CharField(source="firm_id")
    state = serializers.ChoiceField(queries.Reply.choices)
    answered_on = Day(allow_null=True)


class NewSurvey(StrictSerializer):
    group = serializers.CharField(source="group_id")
    title = serializers.CharField(max_length=200)
    products = serializers.ListField(child=serializers.CharField())
    currency = serializers.CharField(required=False, help_text="The fund's, unless given.")


class SurveyRow(NewSurvey):
    id = serializers.UUIDField()
    sent_on = Day()
    due_on = Day()
    answers = SurveyAnswerRow(source="replies", many=True, help_text="A firm sees only its own.")


class Surveys(Endpoint):
    @extend_schema(summary="List bid-offer surveys", responses=list_of(SurveyRow))
    def get(self, request: Request) -> Response:
        return self.page(queries.surveys(self.person), SurveyRow)

    @extend_schema(summary="Survey a hedging panel", request=NewSurvey, responses={201: Created})
    def post(self, request: Request) -> Response:
        require_operator(self.person)
        survey = operations.send(by=self.person, **self.read(NewSurvey))
        return Response(Created(survey).data, status=201)


class SurveyDetail(Endpoint):
    @extend_schema(summary="Read a survey and its answers", responses=SurveyRow)
    def get(self, request: Request, survey_id: UUID) -> Response:
        survey = get_object_or_404(queries.surveys(self.person), id=survey_id)
        return Response(SurveyRow(survey).data)


class Answer(Endpoint):
    @extend_schema(
        summary="Give or correct your firm's answer",
        request=SurveySpreads,
        responses=SurveyAnswerRow,
    )
    def put(self, request: Request, survey_id: UUID) -> Response:
        get_object_or_404(queries.surveys(self.person), id=survey_id)
        own = operations.answer(survey_id=survey_id, by=self.person, **self.read(SurveySpreads))
        return Response(SurveyAnswerRow(queries.answers(self.person).get(id=own.id)).data)


class Remind(StaffEndpoint):
    @extend_schema(summary="Remind those who owe an answer", request=None, responses={204: None})
    def post(self, request: Request, survey_id: UUID) -> Response:
        get_object_or_404(queries.surveys(self.person), id=survey_id)
        operations.remind(survey_id=survey_id, by=self.person)
        return Response(status=204)

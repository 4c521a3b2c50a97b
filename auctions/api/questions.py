from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.serializers import auction_for, id_field
from auctions.operations import questions
from auctions.queries import access
from auctions.queries.questions import threads
from core.web.api import Endpoint, StaffEndpoint
from core.web.schema import list_of
from core.web.serializers import Moment, StrictSerializer


class NewQuestion(StrictSerializer):
    text = serializers.CharField(max_length=2000)


class NewQuestionAnswer(StrictSerializer):
    text = serializers.CharField(max_length=2000)
    to_all = serializers.BooleanField(help_text="All invitees, or else the asker alone.")
    published_question = serializers.CharField(
        max_length=2000, default="", allow_blank=True, help_text="If not as it was asked."
    )


class QuestionAnswerRow(StrictSerializer):
    id = serializers.UUIDField()
    text = serializers.CharField()
    to_all = serializers.BooleanField(source="is_for_all")
    answered_at = Moment()


class QuestionRow(NewQuestion):
    id = serializers.UUIDField()
    at = Moment(help_text="When it was asked or, if it is another firm's, published.")
    firm = id_field(source="question.firm_id", allow_null=True, help_text="Null for another's.")
    answers = QuestionAnswerRow(many=True)


class Questions(Endpoint):
    @extend_schema(summary="List questions and answers", responses=list_of(QuestionRow))
    def get(self, request: Request, auction_id: UUID) -> Response:
        return self.page(threads(self.person, auction_for(self, auction_id)), QuestionRow)

    @extend_schema(summary="Ask in private", request=NewQuestion, responses={201: QuestionRow})
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction = auction_for(self, auction_id)
        access.require_bidder(self.person, auction, even_if_barred=True)
        asked = questions.ask(auction_id=auction.id, by=self.person, **self.read(NewQuestion))
        [thread] = (each for each in threads(self.person, auction) if each.id == asked.id)
        return Response(QuestionRow(thread).data, status=201)


class Answers(StaffEndpoint):
    @extend_schema(
        summary="Answer a question", request=NewQuestionAnswer, responses={201: QuestionAnswerRow}
    )
    def post(self, request: Request, auction_id: UUID, question_id: UUID) -> Response:
        question = get_object_or_404(auction_for(self, auction_id).questions, id=question_id)
        made = questions.answer(question=question, by=self.person, **self.read(NewQuestionAnswer))
        return Response(QuestionAnswerRow(made).data, status=201)

from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from committees import downloads, queries
from committees.api.meetings import ChosenAuction
from committees.forms import LONGEST_TEXT
from committees.models import Matter
from committees.operations import advice as operations
from committees.operations.trades import TradeAgainstAdvice
from core.web.api import Endpoint, StaffEndpoint
from core.web.schema import list_of
from core.web.serializers import Amount, Day, Moment, Proposed, Reason, StrictSerializer
from records.api import proposal_reply


class NewAdvice(StrictSerializer):
    matter = serializers.ChoiceField(Matter.choices)
    group = serializers.CharField(source="group_id")
    text = serializers.CharField(max_length=LONGEST_TEXT)
    max_spread = Amount(required=False, allow_null=True, help_text="For `spread` alone.")
    currency = serializers.CharField(required=False, allow_blank=True, help_text="Of the spread.")
    in_favour = serializers.BooleanField(
        required=False, allow_null=True, help_text="For `trade` alone."
    )


class DecisionRow(StrictSerializer):
    follows = serializers.BooleanField()
    reason = serializers.CharField(allow_blank=True)
    at = Moment()
    reported_on = Day(allow_null=True)


class AdviceRow(NewAdvice):
    id = serializers.UUIDField()
    is_drill = serializers.BooleanField(source="meeting.is_drill")
    recorded_by = serializers.CharField(source="recorded_by.name")
    at = Moment()
    decision = DecisionRow(source="decided", allow_null=True)


class SupervisorReport(StrictSerializer):
    reported_on = Day()


class RestrictedTrade(StrictSerializer):
    description = serializers.CharField(max_length=500)
    counterparty = serializers.CharField(max_length=200)
    proceeds = Amount(signed=True, help_text="In the fund's currency. Negative: the house pays.")
    terms_fixed_on = Day()
    traded_on = Day()


class AdviceList(Endpoint):
    @extend_schema(summary="List a meeting's advice and decisions", responses=list_of(AdviceRow))
    def get(self, request: Request, meeting_id: UUID) -> Response:
        meeting = get_object_or_404(queries.joined(self.person), id=meeting_id)
        return self.page(queries.advice(self.person).filter(meeting=meeting), AdviceRow)

    @extend_schema(summary="Record advice", request=NewAdvice, responses={201: AdviceRow})
    def post(self, request: Request, meeting_id: UUID) -> Response:
        get_object_or_404(queries.joined(self.person), id=meeting_id)
        advice = operations.advise(meeting_id=meeting_id, by=self.person, **self.read(NewAdvice))
        return Response(AdviceRow(advice).data, status=201)


class Follow(StaffEndpoint):
    @extend_schema(summary="Decide to follow advice", request=None, responses=AdviceRow)
    def post(self, request: Request, advice_id: UUID) -> Response:
        get_object_or_404(queries.advice(self.person), id=advice_id)
        return Response(AdviceRow(operations.follow(advice_id=advice_id, by=self.person)).data)


class Adopt(StaffEndpoint):
    @extend_schema(
        summary="Adopt an advised spread in a draft", request=ChosenAuction, responses={204: None}
    )
    def post(self, request: Request, advice_id: UUID) -> Response:
        get_object_or_404(queries.advice(self.person), id=advice_id)
        operations.adopt_spread(advice_id=advice_id, by=self.person, **self.read(ChosenAuction))
        return Response(status=204)


class Depart(StaffEndpoint):
    @extend_schema(
        summary="Propose a decision against advice", request=Reason, responses={202: Proposed}
    )
    def post(self, request: Request, advice_id: UUID) -> Response:
        get_object_or_404(queries.advice(self.person), id=advice_id)
        action = operations.Depart(advice_id=advice_id, **self.read(Reason))
        return proposal_reply(self, action)


class Notice(StaffEndpoint):
    @extend_schema(
        summary="Download the notice to the supervisor", responses={(200, "application/pdf"): bytes}
    )
    def get(self, request: Request, advice_id: UUID) -> HttpResponse:
        return downloads.notice(self.person, advice_id)


class Report(StaffEndpoint):
    @extend_schema(
        summary="Note that the supervisor was told", request=SupervisorReport, responses=AdviceRow
    )
    def post(self, request: Request, advice_id: UUID) -> Response:
        get_object_or_404(queries.advice(self.person), id=advice_id)
        body = self.read(SupervisorReport)
        advice = operations.record_report(advice_id=advice_id, by=self.person, **body)
        return Response(AdviceRow(advice).data)


class Trade(StaffEndpoint):
    @extend_schema(
        summary="Propose an independent trade against this advice",
        request=RestrictedTrade,
        responses={202: Proposed},
    )
    def post(self, request: Request, advice_id: UUID) -> Response:
        get_object_or_404(queries.advice(self.person), id=advice_id)
        action = TradeAgainstAdvice(advice_id=advice_id, **self.read(RestrictedTrade))
        return proposal_reply(self, action)

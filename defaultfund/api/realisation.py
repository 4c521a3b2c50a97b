from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from defaultfund.api.endpoints import FundEndpoint
from defaultfund.operations.realisation import Realise
from defaultfund.queries.case_file import case_file, standing_outcome
from defaultfund.queries.stored import realisations
from doors.schema import list_of
from doors.serializers import Moment, Proposed, Shape
from rulebook.casefile import case_json, outcome_json


class RealisationRow(Shape):
    number = serializers.IntegerField()
    at = Moment()
    transaction = serializers.UUIDField(source="transaction_id", allow_null=True)


class StoredRealisation(RealisationRow):
    file = serializers.JSONField()
    outcome = serializers.JSONField()


class CaseFile(FundEndpoint):
    @extend_schema(summary="Export the case file, with the accepted auctions", responses=dict)
    def get(self, request: Request, case_id: UUID) -> Response:
        return Response(case_json(case_file(self.case(case_id))))


class Outcome(FundEndpoint):
    @extend_schema(summary="Read the case file's outcome", responses=dict)
    def get(self, request: Request, case_id: UUID) -> Response:
        return Response(outcome_json(standing_outcome(self.case(case_id)).outcome))


class Realising(FundEndpoint):
    @extend_schema(summary="Propose to post the outcome", request=None, responses={202: Proposed})
    def post(self, request: Request, case_id: UUID) -> Response:
        return self.propose(Realise.of(self.case(case_id)))


class Realisations(FundEndpoint):
    @extend_schema(summary="List a case's realisations", responses=list_of(RealisationRow))
    def get(self, request: Request, case_id: UUID) -> Response:
        return self.page(realisations(self.case(case_id)), RealisationRow)


class Realisation(FundEndpoint):
    @extend_schema(summary="Read what a realisation stored", responses=StoredRealisation)
    def get(self, request: Request, case_id: UUID, number: int) -> Response:
        stored = get_object_or_404(realisations(self.case(case_id)), number=number)
        return Response(StoredRealisation(stored).data)

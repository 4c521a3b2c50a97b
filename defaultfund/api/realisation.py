from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.downloads import download
from core.web.schema import list_of
from core.web.serializers import Amount, Moment, Proposed, StrictSerializer
from defaultfund.api.endpoints import FundEndpoint, Referenced
from defaultfund.operations.packs import export_pack
from defaultfund.operations.realisation import Realise
from defaultfund.operations.recoveries import Indemnify
from defaultfund.operations.ssitg import MoveSsitg
from defaultfund.queries.case_file import case_file, standing_outcome
from defaultfund.queries.stored import realisations
from records.api import proposal_reply
from rulebook.casefile import case_json, outcome_json
from rulebook.editions import Step


class RealisationRow(StrictSerializer):
    number = serializers.IntegerField()
    at = Moment()
    transaction = serializers.UUIDField(source="transaction_id", allow_null=True)


class StoredRealisation(RealisationRow):
    file = serializers.JSONField()
    outcome = serializers.JSONField()


class IndemnityBody(Referenced):
    group = serializers.CharField(source="group_id", help_text="The repo group.")
    amount = Amount(help_text="What the Clearing Agent has now paid. It may be 0.")


class SsitgBody(StrictSerializer):
    after = serializers.ChoiceField(
        [step.value for step in Step], allow_null=True, help_text="Null for its own place."
    )
    indicator = serializers.CharField(max_length=2000, help_text="The recovery indicator.")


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
        return proposal_reply(self, Realise.of(self.case(case_id)))


class Realisations(FundEndpoint):
    @extend_schema(summary="List a case's realisations", responses=list_of(RealisationRow))
    def get(self, request: Request, case_id: UUID) -> Response:
        return self.page(realisations(self.case(case_id)), RealisationRow)


class Realisation(FundEndpoint):
    @extend_schema(summary="Read what a realisation stored", responses=StoredRealisation)
    def get(self, request: Request, case_id: UUID, number: int) -> Response:
        stored = get_object_or_404(realisations(self.case(case_id)), number=number)
        return Response(StoredRealisation(stored).data)


class Indemnifying(FundEndpoint):
    @extend_schema(
        summary="Propose a Clearing Agent's indemnity",
        request=IndemnityBody,
        responses={202: Proposed},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        return proposal_reply(
            self, Indemnify(case_id=self.case(case_id).id, **self.read(IndemnityBody))
        )


class MovingSsitg(FundEndpoint):
    @extend_schema(
        summary="Propose to move the SSITG", request=SsitgBody, responses={202: Proposed}
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case, body = self.case(case_id), self.read(SsitgBody)
        after = Step(body["after"]) if body["after"] else None
        return proposal_reply(
            self, MoveSsitg(case_id=case.id, after=after, indicator=body["indicator"])
        )


class Pack(FundEndpoint):
    @extend_schema(summary="Export the case pack", responses={(200, "application/zip"): bytes})
    def get(self, request: Request, case_id: UUID) -> HttpResponse:
        case = self.case(case_id)
        return download(export_pack(case=case, by=self.person), case.marked("case-pack.zip"))

from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint
from core.web.schema import list_of
from core.web.serializers import Amount, Moment, Proposed, Reason, StrictSerializer
from defaultfund.api.endpoints import FundEndpoint
from defaultfund.models import ReleaseRequest
from defaultfund.operations.releases import Release, decline_release, request_release
from defaultfund.queries import books, releases
from records.api import proposal_reply


class ReleaseBody(StrictSerializer):
    amount = Amount()


class FundReleaseRequestRow(StrictSerializer):
    id = serializers.UUIDField()
    contribution = serializers.CharField(source="contribution_id")
    amount = Amount()
    state = serializers.ChoiceField(ReleaseRequest.State.choices)
    reason = serializers.CharField(allow_blank=True, help_text="Why it was declined.")
    requested_at = Moment()


class RequestList(Endpoint):
    @extend_schema(summary="List requests for a release", responses=list_of(FundReleaseRequestRow))
    def get(self, request: Request) -> Response:
        return self.page(releases.requests(self.person), FundReleaseRequestRow)


class Requesting(Endpoint):
    @extend_schema(
        summary="Ask for a release", request=ReleaseBody, responses={201: FundReleaseRequestRow}
    )
    def post(self, request: Request, contribution_id: str) -> Response:
        contribution = get_object_or_404(books.provided(self.person), id=contribution_id)
        made = request_release(contribution=contribution, by=self.person, **self.read(ReleaseBody))
        return Response(FundReleaseRequestRow(made).data, status=201)


class Declining(FundEndpoint):
    @extend_schema(summary="Decline a request for a release", request=Reason, responses={204: None})
    def post(self, request: Request, request_id: UUID) -> Response:
        get_object_or_404(releases.requests(self.person), id=request_id)
        decline_release(request_id=request_id, by=self.person, **self.read(Reason))
        return Response(status=204)


class Releasing(FundEndpoint):
    @extend_schema(summary="Propose a release", request=ReleaseBody, responses={202: Proposed})
    def post(self, request: Request, contribution_id: str) -> Response:
        owner = self.contribution(contribution_id)
        return proposal_reply(self, Release(contribution_id=owner.id, **self.read(ReleaseBody)))

from collections.abc import Callable
from typing import Any
from uuid import UUID

import msgspec
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint, StaffEndpoint
from core.web.schema import list_of
from core.web.scopes import Scope
from core.web.serializers import Moment, Proposed, Reason, StrictSerializer
from records import approvals, queries
from records.briefings import briefing_for
from records.models import Approval


def proposal_reply(endpoint: Endpoint, action: approvals.Action) -> Response:
    """The answer of a route that ends in a proposal, for a second operator to approve."""
    return endpoint.proposed(approvals.propose(action, by=endpoint.person))


def reply_or_proposal(
    endpoint: Endpoint,
    action: approvals.Action,
    reply: Callable[[Any], Response] = lambda _: Response(status=204),
) -> Response:
    """The answer of a route that was released without approval, and must keep its `reply`.

    It ends in a proposal only once the house has turned on the second operator for the API.
    """
    alone = not approvals.api_needs_approval()
    result = approvals.submit(action, by=endpoint.person, alone=alone)
    return endpoint.proposed(result) if isinstance(result, Approval) else reply(result)


class ApiApproval(StrictSerializer):
    is_on = serializers.BooleanField(
        help_text="If so, the API needs each approval that pages need."
    )


class ApiApprovalSetting(StaffEndpoint):
    @extend_schema(summary="Read whether the API takes a second operator", responses=ApiApproval)
    def get(self, request: Request) -> Response:
        return Response({"is_on": approvals.api_needs_approval()})

    @extend_schema(
        summary="Propose to turn the second operator on or off for the API",
        request=ApiApproval,
        responses={202: Proposed},
    )
    def post(self, request: Request) -> Response:
        return proposal_reply(self, approvals.SetApiApproval(**self.read(ApiApproval)))


class ApprovalRow(StrictSerializer):
    id = serializers.UUIDField()
    action = serializers.CharField()
    state = serializers.ChoiceField(Approval.State.choices)
    proposal = serializers.SerializerMethodField(help_text="For people to read.")
    proposed_by = serializers.CharField(source="proposed_by.username")
    proposed_at = Moment()
    decided_by = serializers.CharField(source="decided_by.username", allow_null=True)
    decided_at = Moment(allow_null=True)
    reason = serializers.CharField(allow_blank=True)

    def get_proposal(self, approval: Approval) -> dict[str, Any]:
        plain: dict[str, Any] = msgspec.to_builtins(approval.proposal)
        return plain


class BriefedApproval(ApprovalRow):
    briefing = serializers.SerializerMethodField(
        help_text="While it waits: the doubts, warnings and figures that the approver should read."
    )

    def get_briefing(self, approval: Approval) -> dict[str, Any]:
        plain: dict[str, Any] = msgspec.to_builtins(briefing_for(approval))
        return plain


class ApprovalList(StaffEndpoint):
    @extend_schema(summary="List proposals, newest first", responses=list_of(ApprovalRow))
    def get(self, request: Request) -> Response:
        return self.page(queries.approvals(self.person), ApprovalRow)


class ApprovalDetail(StaffEndpoint):
    @extend_schema(summary="Read a proposal", responses=BriefedApproval)
    def get(self, request: Request, approval_id: UUID) -> Response:
        approval = get_object_or_404(queries.approvals(self.person), id=approval_id)
        return Response(BriefedApproval(approval).data)


class Approve(StaffEndpoint):
    write_scope = Scope.APPROVE

    @extend_schema(summary="Approve another's proposal", request=None, responses=ApprovalRow)
    def post(self, request: Request, approval_id: UUID) -> Response:
        get_object_or_404(queries.approvals(self.person), id=approval_id)
        approval = approvals.approve(approval_id=approval_id, by=self.person)
        return Response(ApprovalRow(approval).data)


class Reject(StaffEndpoint):
    @extend_schema(summary="Reject a proposal", request=Reason, responses=ApprovalRow)
    def post(self, request: Request, approval_id: UUID) -> Response:
        get_object_or_404(queries.approvals(self.person), id=approval_id)
        approval = approvals.reject(approval_id=approval_id, by=self.person, **self.read(Reason))
        return Response(ApprovalRow(approval).data)

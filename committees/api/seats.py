from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from committees import queries
from committees.models import Committee, Seat
from committees.operations import seats as operations
from core.render import formatting
from core.web.api import Endpoint, StaffEndpoint
from core.web.pages import require_operator
from core.web.schema import list_of
from core.web.serializers import Day, Proposed, Reason, StrictSerializer
from records.api import proposal_reply, reply_or_proposal


class NewCommittee(StrictSerializer):
    name = serializers.CharField(max_length=200)
    groups = serializers.ListField(child=serializers.CharField(), source="group_ids")
    established_on = Day(default=formatting.today)


class CommitteeRow(StrictSerializer):
    id = serializers.UUIDField()
    name = serializers.CharField()
    groups = serializers.SerializerMethodField()
    established_on = Day()
    dissolved_on = Day(allow_null=True)

    def get_groups(self, committee: Committee) -> list[str]:
        return [group.id for group in committee.groups.all()]


class NewSeat(StrictSerializer):
    firm = serializers.CharField(source="firm_id")
    selected_on = Day()
    notified_on = Day()


class SeatRow(NewSeat):
    id = serializers.UUIDField()
    committee = serializers.UUIDField(source="committee_id")
    state = serializers.ChoiceField(Seat.State.choices)
    holder = serializers.CharField(source="holder.username", allow_null=True)
    deputy = serializers.CharField(source="deputy.username", allow_null=True)
    sign_by = Day()
    signed_on = Day(allow_null=True)
    starts_on = Day()
    ended_on = Day(allow_null=True)


class SeatSignature(StrictSerializer):
    signed_on = Day()


class SeatPeople(StrictSerializer):
    holder = serializers.CharField(help_text="A username.")
    deputy = serializers.CharField(required=False)


class Committees(Endpoint):
    @extend_schema(summary="List committees", responses=list_of(CommitteeRow))
    def get(self, request: Request) -> Response:
        return self.page(queries.committees(self.person), CommitteeRow)

    @extend_schema(
        summary="Establish a committee", request=NewCommittee, responses={201: CommitteeRow}
    )
    def post(self, request: Request) -> Response:
        require_operator(self.person)
        committee = operations.establish(by=self.person, **self.read(NewCommittee))
        return Response(CommitteeRow(committee).data, status=201)


class Dissolve(StaffEndpoint):
    @extend_schema(
        summary="Dissolve a committee", request=Reason, responses={200: CommitteeRow, 202: Proposed}
    )
    def post(self, request: Request, committee_id: UUID) -> Response:
        get_object_or_404(queries.committees(self.person), id=committee_id)
        action = operations.Dissolve(committee_id=committee_id, **self.read(Reason))
        return reply_or_proposal(self, action, lambda row: Response(CommitteeRow(row).data))


class Seats(Endpoint):
    @extend_schema(summary="List its seats; a holder, their own", responses=list_of(SeatRow))
    def get(self, request: Request, committee_id: UUID) -> Response:
        committee = get_object_or_404(queries.committees(self.person), id=committee_id)
        return self.page(queries.seats(self.person).filter(committee=committee), SeatRow)

    @extend_schema(summary="Give a Member a seat", request=NewSeat, responses={201: SeatRow})
    def post(self, request: Request, committee_id: UUID) -> Response:
        require_operator(self.person)
        get_object_or_404(queries.committees(self.person), id=committee_id)
        seat = operations.select(committee_id=committee_id, by=self.person, **self.read(NewSeat))
        return Response(SeatRow(seat).data, status=201)


class Signature(StaffEndpoint):
    @extend_schema(summary="Note the Member's signature", request=SeatSignature, responses=SeatRow)
    def post(self, request: Request, seat_id: UUID) -> Response:
        get_object_or_404(queries.seats(self.person), id=seat_id)
        body = self.read(SeatSignature)
        seat = operations.record_signature(seat_id=seat_id, by=self.person, **body)
        return Response(SeatRow(seat).data)


class Fill(StaffEndpoint):
    @extend_schema(
        summary="Propose a seat's holder and deputy", request=SeatPeople, responses={202: Proposed}
    )
    def post(self, request: Request, seat_id: UUID) -> Response:
        get_object_or_404(queries.seats(self.person), id=seat_id)
        action = operations.FillSeat(seat_id=seat_id, **self.read(SeatPeople))
        return proposal_reply(self, action)


class End(StaffEndpoint):
    @extend_schema(summary="End a seat", request=Reason, responses={200: SeatRow, 202: Proposed})
    def post(self, request: Request, seat_id: UUID) -> Response:
        get_object_or_404(queries.seats(self.person), id=seat_id)
        action = operations.EndSeat(seat_id=seat_id, **self.read(Reason))
        return reply_or_proposal(self, action, lambda seat: Response(SeatRow(seat).data))

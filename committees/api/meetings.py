from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.operations.portfolios import File
from committees import downloads, queries
from committees.forms import LONGEST_TEXT
from committees.operations import meetings as operations
from core.web.api import Endpoint, StaffEndpoint
from core.web.pages import require_operator
from core.web.schema import list_of
from core.web.serializers import Created, Moment, StrictSerializer, Upload


class NewMeeting(StrictSerializer):
    case = serializers.UUIDField(source="case_id", required=False, allow_null=True)
    meets_at = Moment(default=timezone.now)
    venue = serializers.CharField(max_length=500, required=False, allow_blank=True)
    agenda = serializers.CharField(max_length=LONGEST_TEXT)


class MeetingRow(StrictSerializer):
    id = serializers.UUIDField()
    title = serializers.CharField(source="__str__")
    case = serializers.UUIDField(source="case_id", allow_null=True)
    is_drill = serializers.BooleanField()
    meets_at = Moment()
    venue = serializers.CharField(allow_blank=True)


class AttendanceRow(StrictSerializer):
    name = serializers.CharField(source="person.name")
    firm = serializers.CharField(source="person.firm_id")
    at = Moment()


class PaperRow(StrictSerializer):
    id = serializers.UUIDField()
    title = serializers.CharField()
    rows = serializers.IntegerField(
        source="portfolio.row_count", allow_null=True, help_text="Null unless it is a portfolio."
    )
    added_at = Moment()


class MeetingInFull(StrictSerializer):
    meeting = MeetingRow()
    agenda = serializers.CharField(source="meeting.agenda")
    attendances = AttendanceRow(many=True)
    papers = PaperRow(many=True)


class Attendee(StrictSerializer):
    person = serializers.CharField(
        source="username", required=False, help_text="Staff give the username of who came."
    )


class NewPaper(StrictSerializer):
    title = serializers.CharField(max_length=200)
    file = Upload()


class ChosenAuction(StrictSerializer):
    auction = serializers.UUIDField(source="auction_id")


class Meetings(Endpoint):
    @extend_schema(summary="List a committee's meetings", responses=list_of(MeetingRow))
    def get(self, request: Request, committee_id: UUID) -> Response:
        committee = get_object_or_404(queries.committees(self.person), id=committee_id)
        return self.page(queries.meetings(self.person).filter(committee=committee), MeetingRow)

    @extend_schema(summary="Convene a committee", request=NewMeeting, responses={201: MeetingRow})
    def post(self, request: Request, committee_id: UUID) -> Response:
        require_operator(self.person)
        get_object_or_404(queries.committees(self.person), id=committee_id)
        body = self.read(NewMeeting)
        meeting = operations.convene(committee_id=committee_id, by=self.person, **body)
        return Response(MeetingRow(meeting).data, status=201)


class MeetingDetail(Endpoint):
    @extend_schema(summary="Read a meeting that you attend", responses=MeetingInFull)
    def get(self, request: Request, meeting_id: UUID) -> Response:
        meeting = get_object_or_404(queries.joined(self.person), id=meeting_id)
        parts = {
            "meeting": meeting,
            "attendances": queries.attendances(self.person).filter(meeting=meeting),
            "papers": queries.papers(self.person).filter(meeting=meeting),
        }
        return Response(MeetingInFull(parts).data)


class Attend(Endpoint):
    @extend_schema(
        summary="Attend, which bars you from the case's auctions in the committee's groups",
        request=Attendee,
        responses=MeetingRow,
    )
    def post(self, request: Request, meeting_id: UUID) -> Response:
        get_object_or_404(queries.meetings(self.person), id=meeting_id)
        meeting = operations.attend(meeting_id=meeting_id, by=self.person, **self.read(Attendee))
        return Response(MeetingRow(meeting).data)


class Papers(StaffEndpoint):
    parser_classes = [MultiPartParser]

    @extend_schema(summary="Add a file to the papers", request=NewPaper, responses={201: Created})
    def post(self, request: Request, meeting_id: UUID) -> Response:
        get_object_or_404(queries.meetings(self.person), id=meeting_id)
        body = self.read(NewPaper)
        paper = operations.add_file(
            meeting_id=meeting_id,
            title=body["title"],
            file=File(body["file"].name, body["file"].read()),
            by=self.person,
        )
        return Response(Created(paper).data, status=201)


class Portfolios(StaffEndpoint):
    @extend_schema(
        summary="Add an auction's real portfolio to the papers",
        request=ChosenAuction,
        responses={201: Created},
    )
    def post(self, request: Request, meeting_id: UUID) -> Response:
        get_object_or_404(queries.meetings(self.person), id=meeting_id)
        body = self.read(ChosenAuction)
        paper = operations.share_portfolio(meeting_id=meeting_id, by=self.person, **body)
        return Response(Created(paper).data, status=201)


class PaperDetail(Endpoint):
    @extend_schema(
        summary="Download a paper",
        parameters=[OpenApiParameter("as", enum=["csv", "xlsx"], description="For a portfolio.")],
        responses={(200, "*/*"): bytes},
    )
    def get(self, request: Request, paper_id: UUID) -> HttpResponse:
        extension = request.query_params.get("as", "csv")
        return downloads.paper(self.person, paper_id, extension=extension)


class Withdraw(StaffEndpoint):
    @extend_schema(summary="Withdraw a paper", request=None, responses={204: None})
    def post(self, request: Request, paper_id: UUID) -> Response:
        get_object_or_404(queries.papers(self.person), id=paper_id)
        operations.withdraw_paper(paper_id=paper_id, by=self.person)
        return Response(status=204)

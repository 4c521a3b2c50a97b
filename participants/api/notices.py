from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint
from core.web.pages import require_operator
from core.web.schema import list_of
from core.web.serializers import Moment, StrictSerializer
from participants.api.fields import Codes, Line
from participants.operations import notices as operations
from participants.queries import notices as queries


class NoticeReadRow(StrictSerializer):
    person = serializers.UUIDField(source="person_id")
    name = Line(source="person.name")
    at = Moment()


class NoticeRow(StrictSerializer):
    id = serializers.UUIDField()
    firm = Line(source="firm_id")
    group = Line(source="group_id", allow_null=True)
    about = serializers.CharField(help_text="The same for all notices on one matter.")
    kind = serializers.CharField()
    subject = serializers.CharField()
    body = serializers.CharField(allow_blank=True)
    url = serializers.CharField(allow_blank=True, help_text="The page of what it concerns.")
    sent_at = Moment()
    reads = NoticeReadRow(many=True)


class Announcement(StrictSerializer):
    subject = Line(help_text="It is also mailed.")
    body = serializers.CharField(max_length=20_000)
    firms = Codes(default=list, help_text="Empty for every member that is not in default.")


class Announced(StrictSerializer):
    about = serializers.CharField()


class Notices(Endpoint):
    @extend_schema(
        summary="List notices, newest first, with who has read each",
        parameters=[OpenApiParameter("about", description="Only those on this matter.")],
        responses=list_of(NoticeRow),
    )
    def get(self, request: Request) -> Response:
        about = request.query_params.get("about", "").replace("\0", "")
        return self.page(queries.notices(self.person, about=about), NoticeRow)

    @extend_schema(summary="Write to the members", request=Announcement, responses={201: Announced})
    def post(self, request: Request) -> Response:
        require_operator(self.person)
        about = operations.announce(by=self.person, **self.read(Announcement))
        return Response({"about": about}, status=201)


class NoticeReading(Endpoint):
    @extend_schema(summary="Mark a notice as read", request=None, responses=NoticeRow)
    def post(self, request: Request, notice_id: UUID) -> Response:
        get_object_or_404(queries.inbox(self.person), id=notice_id)
        operations.mark_notice_read(self.person, notice_id=notice_id)
        return Response(NoticeRow(queries.notices(self.person).get(id=notice_id)).data)

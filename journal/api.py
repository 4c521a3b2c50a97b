from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from core.web.api import Endpoint, Pages, StaffEndpoint
from core.web.schema import list_of
from core.web.serializers import Moment, StrictSerializer
from journal import audit_log, events, exports
from journal.lines import lines_of


class AuditQuery(StrictSerializer):
    person = serializers.CharField(
        required=False, help_text="A username, an e-mail address, or part of a name."
    )
    firm = serializers.CharField(required=False, help_text="A Member ID.")
    case = serializers.UUIDField(required=False, help_text="With its auctions.")
    action = serializers.CharField(required=False, help_text="`case.opened`, or `case` for all.")
    since = Moment(required=False)
    until = Moment(required=False, help_text="Not included.")


class AuditValue(StrictSerializer):
    name = serializers.CharField(help_text="For people to read.")
    before = serializers.CharField(allow_blank=True)
    after = serializers.CharField(allow_blank=True)


class AuditLine(StrictSerializer):
    at = Moment(source="row.at")
    actor = serializers.CharField(
        source="row.actor", allow_blank=True, help_text="A username. Empty for the server itself."
    )
    proposed_by = serializers.CharField(
        source="row.data.proposed_by", allow_null=True, help_text="If `actor` approved it."
    )
    action = serializers.CharField(source="row.action")
    about = serializers.CharField(source="row.chain", help_text="Its audit chain.")
    position = serializers.IntegerField(source="row.position", help_text="In that chain.")
    title = serializers.CharField(source="row.data.title", default="")
    reason = serializers.CharField(source="row.data.reason", default="")
    values = AuditValue(many=True)


class EventQuery(StrictSerializer):
    after = serializers.CharField(required=False, allow_blank=True, help_text="The last `cursor`.")


class EventRow(StrictSerializer):
    id = serializers.UUIDField(help_text="Also the cursor that follows this event.")
    at = Moment()
    kind = serializers.CharField(help_text="A dotted name, such as `auction.published`.")
    about = serializers.CharField(help_text="`auction:ID`, `case:ID`, `firm:ID`, `fund` and so on.")
    subject = serializers.CharField(help_text="For people to read.")
    url = serializers.CharField(allow_blank=True, help_text="The page of what it concerns.")


class EventPage(StrictSerializer):
    results = EventRow(many=True)
    cursor = serializers.CharField(allow_blank=True, help_text="Send it as `after` next time.")
    next = serializers.URLField(allow_null=True, help_text="Null once you have caught up.")


class AuditLog(StaffEndpoint):
    @extend_schema(
        summary="Search the audit log, newest first",
        parameters=[AuditQuery],
        responses=list_of(AuditLine),
    )
    def get(self, request: Request) -> Response:
        pages = Pages()
        rows = pages.paginate_queryset(
            audit_log.search(self.person, **self.ask(AuditQuery)), request
        )
        lines = AuditLine(lines_of(rows or []), many=True)
        return Response({"results": lines.data, "next": pages.get_next_link()})


class AuditExport(StaffEndpoint):
    @extend_schema(
        summary="Download the audit log, as csv or xlsx",
        parameters=[AuditQuery],
        responses={(200, "*/*"): bytes},
    )
    def get(self, request: Request, extension: str) -> HttpResponse:
        return exports.download(self.person, self.ask(AuditQuery), extension=extension)


class Events(Endpoint):
    @extend_schema(
        summary="List what has happened since a cursor, oldest first",
        parameters=[EventQuery],
        responses=EventPage,
    )
    def get(self, request: Request) -> Response:
        page = events.read(self.person, after=self.ask(EventQuery).get("after", ""))
        following = None
        if len(page.entries) == events.PAGE_SIZE:
            following = replace_query_param(request.build_absolute_uri(), "after", page.cursor)
        reply = {"results": page.entries, "cursor": page.cursor, "next": following}
        return Response(EventPage(reply).data)

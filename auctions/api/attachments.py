from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.serializers import FilePair, auction_for, id_field
from auctions.models import Attachment, State
from auctions.operations import amending, attachments
from auctions.operations.portfolios import Source
from auctions.queries.attachments import SIDES, as_file, side_for
from core.refusals import Refused
from core.web.api import Endpoint, StaffEndpoint
from core.web.downloads import download
from core.web.pages import require_operator
from core.web.schema import list_of
from core.web.scopes import Scope
from core.web.serializers import Proposed, StrictSerializer
from records.api import proposal_reply
from sheets.writing import WRITERS


class AttachmentRead(StrictSerializer):
    id = serializers.UUIDField()
    title = serializers.CharField()
    kind = serializers.CharField(help_text=", ".join(Attachment.Kind.values))


class AttachmentAdded(AttachmentRead):
    notes = serializers.ListField(source="warnings", child=serializers.CharField())


class AttachmentQuery(StrictSerializer):
    side = serializers.CharField(default="shown", help_text=f"For staff: {', '.join(SIDES)}.")
    type = serializers.ChoiceField(list(WRITERS), default="", help_text="For a table.")


class AttachmentChange(StrictSerializer):
    reason = serializers.CharField(max_length=2000, default="", help_text="Once it is published.")
    prejudiced = serializers.ListField(child=id_field(), default=list)


class AttachmentBody(FilePair, AttachmentChange):
    title = serializers.CharField(max_length=100, help_text="It replaces one of the same title.")


def _require_reason(reason: str) -> None:
    if not reason:
        raise Refused("The auction is published, so say why its terms change.", field="reason")


class Attachments(Endpoint):
    parser_classes = [MultiPartParser]
    write_scope = Scope.UPLOAD

    @extend_schema(summary="List the attachments", responses=list_of(AttachmentRead))
    def get(self, request: Request, auction_id: UUID) -> Response:
        found = auction_for(self, auction_id).attachments.all()
        return self.page(found, AttachmentRead)

    @extend_schema(
        summary="Attach a report to a draft, or propose one for a published auction",
        request=AttachmentBody,
        responses={201: AttachmentAdded, 202: Proposed},
    )
    def post(self, request: Request, auction_id: UUID) -> Response:
        require_operator(self.person)
        auction, body = auction_for(self, auction_id), self.read(AttachmentBody)
        if auction.state != State.DRAFT:
            _require_reason(body["reason"])
        new = attachments.store_attachment(auction, title=body["title"], source=Source.of(body))
        if auction.state == State.DRAFT:
            attachments.attach(auction_id=auction.id, attachment=new, by=self.person)
            return Response(AttachmentAdded(new).data, status=201)
        action = amending.amendment(
            auction,
            changes={},
            attachments=attachments.with_attachment(auction, new),
            reason=body["reason"],
            prejudiced=body["prejudiced"],
        )
        return proposal_reply(self, action)


class AttachmentFile(Endpoint):
    @extend_schema(
        summary="Download an attachment",
        operation_id="auctions_attachment_download",
        parameters=[AttachmentQuery],
        responses={(200, "*/*"): bytes},
    )
    def get(self, request: Request, auction_id: UUID, attachment_id: UUID) -> HttpResponse:
        auction, query = auction_for(self, auction_id), self.ask(AttachmentQuery)
        if (side := side_for(self.person, auction, attachment_id, query["side"])) is None:
            raise Http404
        return download(*as_file(auction, side, query["type"]))


class RemoveAttachment(StaffEndpoint):
    @extend_schema(
        summary="Remove a draft's attachment, or propose to remove a published one",
        request=AttachmentChange,
        responses={204: None, 202: Proposed},
    )
    def post(self, request: Request, auction_id: UUID, attachment_id: UUID) -> Response:
        auction = auction_for(self, auction_id)
        attachment = get_object_or_404(auction.attachments, id=attachment_id)
        body = self.read(AttachmentChange)
        if auction.state == State.DRAFT:
            attachments.detach(auction_id=auction.id, attachment=attachment, by=self.person)
            return Response(status=204)
        _require_reason(body["reason"])
        rest = attachments.without_attachment(auction, attachment.id)
        return proposal_reply(
            self, amending.amendment(auction, changes={}, attachments=rest, **body)
        )

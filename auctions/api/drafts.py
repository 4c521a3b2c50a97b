"""Listing, reading and drafting auctions."""

from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.cases import case_for
from auctions.api.serializers import (
    AuctionRow,
    Invitees,
    Snapshot,
    TermChanges,
    auction_for,
    id_field,
    read_invitees,
)
from auctions.models.auctions import KINDS
from auctions.operations import bonds, drafting, publishing
from auctions.queries import access
from auctions.queries.duties import candidates
from auctions.queries.snapshots import snapshot
from auctions.queries.versions import amendments
from core.refusals import Refused
from core.web.api import Endpoint, StaffEndpoint
from core.web.pages import require_operator
from core.web.schema import list_of
from core.web.serializers import Amount, Created, Moment, Proposed, StrictSerializer
from participants.operations.notices import mark_read
from records.proposals import Time
from records.uploads import Importer, UploadEndpoint
from rulebook.duties import COVER_FACTOR


class NewAuction(TermChanges, Invitees):
    """With no `duties`, those proposed apply. With no `invited`, their appointees are invited."""

    group = id_field()
    kind = serializers.ChoiceField(KINDS)
    expires_at = Moment()

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict):  # As in a case file, a null stands for the key's default.
            data = {k: v for k, v in data.items() if v is not None or k not in self.fields}
        return super().to_internal_value(data)


class ChosenInvitees(Invitees):
    reason = serializers.CharField(
        max_length=2000, default="", help_text="Needed if the duties depart from the proposal."
    )


class Cover(StrictSerializer):
    cover_factor = Amount(default=COVER_FACTOR)


class CandidateRow(StrictSerializer):
    firm = id_field(source="firm.id")
    trades = serializers.IntegerField(source="activity.trades")
    notional = Amount(source="activity.notional")
    margin = Amount(source="activity.margin")
    minimum_units = serializers.IntegerField(source="units", help_text="0 for no duty.")
    reason = serializers.CharField()
    release_grounds = serializers.ListField(child=serializers.CharField(), source="grounds")


class AmendmentRow(StrictSerializer):
    version = serializers.IntegerField(source="number")
    at = Moment()
    reason = serializers.CharField()
    revocable_until = Moment(allow_null=True)
    changes = serializers.SerializerMethodField(help_text="Each a term, its old and new value.")

    def get_changes(self, amendment: Any) -> list[list[str]]:
        return [
            [cell.at.isoformat() if isinstance(cell, Time) else cell for cell in change]
            for change in amendment.changes
        ]


class Together(StrictSerializer):
    auctions = serializers.ListField(child=serializers.UUIDField(), min_length=1)
    commences_at = Moment()
    expires_at = Moment()


class Auctions(Endpoint):
    @extend_schema(summary="List the auctions that you may see", responses=list_of(AuctionRow))
    def get(self, request: Request) -> Response:
        return self.page(access.auctions(self.person).reverse(), AuctionRow)


class CaseAuctions(StaffEndpoint):
    @extend_schema(summary="List a case's auctions", responses=list_of(AuctionRow))
    def get(self, request: Request, case_id: UUID) -> Response:
        found = access.auctions(self.person).filter(case=case_for(self, case_id))
        return self.page(found, AuctionRow)

    @extend_schema(summary="Draft an auction", request=NewAuction, responses={201: Created})
    def post(self, request: Request, case_id: UUID) -> Response:
        case, body = case_for(self, case_id), self.read(NewAuction)
        auction = drafting.draft(
            case=case,
            group_id=body.pop("group"),
            kind=body.pop("kind"),
            duties=body.pop("duties", None),
            invited=read_invitees(body.pop("invited", None)),
            terms=body,
            by=self.person,
        )
        return Response(Created(auction).data, status=201)


class AuctionDetail(Endpoint):
    @extend_schema(summary="Read an auction", responses=Snapshot)
    def get(self, request: Request, auction_id: UUID) -> Response:
        auction = auction_for(self, auction_id)
        mark_read(self.person, auction.chain)
        return Response(snapshot(self.person, auction))

    @extend_schema(summary="Edit a draft's terms", request=TermChanges, responses=Snapshot)
    def patch(self, request: Request, auction_id: UUID) -> Response:
        require_operator(self.person)
        auction = auction_for(self, auction_id)
        drafting.edit(auction_id=auction.id, changes=self.read(TermChanges), by=self.person)
        return self.get(request, auction_id)

    @extend_schema(summary="Discard a draft", responses={204: None})
    def delete(self, request: Request, auction_id: UUID) -> Response:
        require_operator(self.person)
        drafting.discard(auction_id=auction_for(self, auction_id).id, by=self.person)
        return Response(status=204)


class Candidates(StaffEndpoint):
    @extend_schema(
        summary="List the duties proposed, with their reasons",
        parameters=[Cover],
        responses=list_of(CandidateRow),
    )
    def get(self, request: Request, auction_id: UUID) -> Response:
        found = candidates(auction_for(self, auction_id), **self.ask(Cover))
        return self.page(found, CandidateRow)


class ChooseInvitees(StaffEndpoint):
    @extend_schema(summary="Choose a draft's invitees", request=ChosenInvitees, responses=Snapshot)
    def put(self, request: Request, auction_id: UUID) -> Response:
        auction, body = auction_for(self, auction_id), self.read(ChosenInvitees)
        drafting.choose_invitees(
            auction_id=auction.id,
            duties=body.get("duties"),
            invited=read_invitees(body.get("invited")),
            reason=body["reason"],
            by=self.person,
        )
        return Response(snapshot(self.person, auction))


class Amendments(Endpoint):
    @extend_schema(summary="List how the terms have changed", responses=list_of(AmendmentRow))
    def get(self, request: Request, auction_id: UUID) -> Response:
        return self.page(amendments(self.person, auction_for(self, auction_id)), AmendmentRow)


class BondsUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        case = case_for(self, route["case_id"])
        return bonds.Bonds(case, get_object_or_404(case.groups, group=route["group_id"]).group)


class PublishTogether(StaffEndpoint):
    @extend_schema(
        summary="Give drafts the same times, and propose to publish them all",
        request=Together,
        responses={202: Proposed},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case, body = case_for(self, case_id), self.read(Together)
        ids = set(body.pop("auctions"))
        if len(auctions := list(case.auctions.filter(id__in=ids))) < len(ids):
            raise Refused("One of these is no auction of this case.", field="auctions")
        approval = publishing.propose_together(case=case, auctions=auctions, by=self.person, **body)
        return self.proposed(approval)

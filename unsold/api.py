from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.queries.access import cases
from core.web.api import Endpoint, StaffEndpoint
from core.web.schema import list_of
from core.web.serializers import Proposed, Reason
from records.api import proposal_reply
from records.uploads import Importer, UploadEndpoint
from rulebook.unsold import Tool
from unsold import documents, serializers
from unsold.operations import drafts
from unsold.operations.reversals import ReverseMeasure, ReverseTrade
from unsold.operations.taking import TakeMeasure
from unsold.operations.uploads import importer_for
from unsold.queries import access, leftovers
from unsold.queries.plans import plan_of


class Overview(StaffEndpoint):
    @extend_schema(
        summary="See what is unsold, and which tools it allows", responses=serializers.Unsold
    )
    def get(self, request: Request, case_id: UUID) -> Response:
        case = get_object_or_404(cases(self.person), id=case_id)
        groups = [
            {"group": group, "obstacle": obstacle or None}
            for group, obstacle in leftovers.settlement_obstacles(case).items()
        ]
        return Response(
            serializers.Unsold({"auctions": leftovers.of_case(case), "groups": groups}).data
        )


class MeasureList(StaffEndpoint):
    @extend_schema(summary="List a case's measures", responses=list_of(serializers.MeasureRow))
    def get(self, request: Request, case_id: UUID) -> Response:
        case = get_object_or_404(cases(self.person), id=case_id)
        return self.page(access.measures(self.person).filter(case=case), serializers.MeasureRow)

    @extend_schema(
        summary="Draft a measure",
        request=serializers.NewMeasure,
        responses={201: serializers.MeasureRow},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case = get_object_or_404(cases(self.person), id=case_id)
        body = self.read(serializers.NewMeasure)
        measure = drafts.start(case=case, tool=Tool(body.pop("tool")), by=self.person, **body)
        return Response(serializers.MeasureRow(measure).data, status=201)


class MeasureDetail(StaffEndpoint):
    @extend_schema(summary="Read a measure", responses=serializers.MeasureRow)
    def get(self, request: Request, measure_id: UUID) -> Response:
        measure = get_object_or_404(access.measures(self.person), id=measure_id)
        return Response(serializers.MeasureRow(measure).data)

    @extend_schema(
        summary="Edit a draft", request=serializers.MeasureDetails, responses=serializers.MeasureRow
    )
    def patch(self, request: Request, measure_id: UUID) -> Response:
        get_object_or_404(access.measures(self.person), id=measure_id)
        details = self.read(serializers.MeasureDetails, partial=True)
        measure = drafts.edit(measure_id=measure_id, by=self.person, **details)
        return Response(serializers.MeasureRow(measure).data)

    @extend_schema(summary="Discard a draft", responses={204: None})
    def delete(self, request: Request, measure_id: UUID) -> Response:
        get_object_or_404(access.measures(self.person), id=measure_id)
        drafts.discard(measure_id=measure_id, by=self.person)
        return Response(status=204)


class MeasureUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        measure = get_object_or_404(access.measures(self.person), id=route["measure_id"])
        if (importer := importer_for(measure, route["layout"])) is None:
            raise Http404
        return importer


class MeasurePlan(StaffEndpoint):
    @extend_schema(summary="See what a measure would do, or did", responses=serializers.MeasurePlan)
    def get(self, request: Request, measure_id: UUID) -> Response:
        measure = get_object_or_404(access.measures(self.person), id=measure_id)
        return Response(serializers.MeasurePlan(plan_of(measure)).data)


class MeasureShares(StaffEndpoint):
    @extend_schema(
        summary="List every account's share", responses=list_of(serializers.MeasureShare)
    )
    def get(self, request: Request, measure_id: UUID) -> Response:
        measure = get_object_or_404(access.measures(self.person), id=measure_id)
        return self.page(plan_of(measure).shares, serializers.MeasureShare)


class Propose(StaffEndpoint):
    @extend_schema(summary="Propose a measure", request=None, responses={202: Proposed})
    def post(self, request: Request, measure_id: UUID) -> Response:
        get_object_or_404(access.measures(self.person), id=measure_id)
        return proposal_reply(self, TakeMeasure(measure_id=measure_id))


class MeasureReversal(StaffEndpoint):
    @extend_schema(
        summary="Propose to reverse a measure", request=Reason, responses={202: Proposed}
    )
    def post(self, request: Request, measure_id: UUID) -> Response:
        get_object_or_404(access.measures(self.person), id=measure_id)
        return proposal_reply(self, ReverseMeasure(measure_id=measure_id, **self.read(Reason)))


class TradeReversal(StaffEndpoint):
    @extend_schema(
        summary="Propose to reverse an independent trade", request=Reason, responses={202: Proposed}
    )
    def post(self, request: Request, trade_id: UUID) -> Response:
        get_object_or_404(access.trades(self.person), id=trade_id)
        return proposal_reply(self, ReverseTrade(trade_id=trade_id, **self.read(Reason)))


class NoticeList(Endpoint):
    @extend_schema(summary="List notices of measures", responses=list_of(serializers.MeasureNotice))
    def get(self, request: Request) -> Response:
        return self.page(access.notices(self.person), serializers.MeasureNotice)


class NoticeDetail(Endpoint):
    @extend_schema(summary="Read a notice of a measure", responses=serializers.MeasureNotice)
    def get(self, request: Request, notice_id: UUID) -> Response:
        notice = get_object_or_404(access.notices(self.person), id=notice_id)
        return Response(serializers.MeasureNotice(notice).data)


class NoticeShares(Endpoint):
    @extend_schema(summary="List a notice's lines", responses=list_of(serializers.MeasureShare))
    def get(self, request: Request, notice_id: UUID) -> Response:
        notice = get_object_or_404(access.notices(self.person), id=notice_id)
        return self.page(access.shares_in(notice), serializers.MeasureShare)


class NoticePdf(Endpoint):
    @extend_schema(summary="Download a notice", responses={(200, "application/pdf"): bytes})
    def get(self, request: Request, notice_id: UUID) -> HttpResponse:
        return documents.notice_pdf(get_object_or_404(access.notices(self.person), id=notice_id))

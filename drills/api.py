from collections.abc import Mapping
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from core.refusals import Refused
from core.web.api import Endpoint, StaffEndpoint
from core.web.downloads import download
from core.web.pages import require_operator
from core.web.schema import list_of
from core.web.serializers import Proposed
from drills import documents, serializers
from drills.lots import Format, Lot
from drills.models import Drill, Fund
from drills.operations import ending, starting
from drills.queries import access
from drills.queries.invitees import all_who_could_bid, invitable
from drills.queries.report import part, report
from drills.scenarios import Scenario
from participants.models import Firm, Group
from records.api import proposal_reply

PDF = {(200, "application/pdf"): bytes}


def _drill(endpoint: Endpoint, case_id: UUID) -> Drill:
    return get_object_or_404(access.drills(endpoint.person), case=case_id)


def _lots(rows: list[Mapping[str, str]], *, field: str) -> list[Lot]:
    groups = Group.objects.in_bulk()
    if unknown := {row["group"] for row in rows} - groups.keys():
        raise Refused(f"There is no group “{min(unknown)}”.", field=field)
    return [Lot(groups[row["group"]], Format(row["format"])) for row in rows]


def _members(firm_ids: list[str]) -> list[Firm]:
    firms = {firm.id: firm for firm in invitable()}
    if unknown := set(firm_ids) - firms.keys():
        raise Refused(f"“{min(unknown)}” is no member in good standing.", field="members")
    return [firms[firm_id] for firm_id in sorted(set(firm_ids))]


class Drills(Endpoint):
    @extend_schema(
        summary="List the drills that you may see", responses=list_of(serializers.DrillRow)
    )
    def get(self, request: Request) -> Response:
        return self.page(access.drills(self.person), serializers.DrillRow)

    @extend_schema(
        summary="Set a drill up, and propose its invitations",
        request=serializers.NewDrill,
        responses={201: serializers.StartedDrill},
    )
    def post(self, request: Request) -> Response:
        require_operator(self.person)
        body = self.read(serializers.NewDrill)
        lots, named = _lots(body.pop("auctions"), field="auctions"), _members(body.pop("members"))
        setup = starting.Setup(
            lots=lots,
            invited=all_who_could_bid(lots) if body.pop("all_members") else named,
            scenario=Scenario(body.pop("scenario")),
            fund=Fund(body.pop("fund")),
            **body,
        )
        drill, approval = starting.start_drill(setup, by=self.person)
        auction_ids = drill.case.auctions.values_list("id", flat=True)
        started = {"id": drill.case_id, "approval": approval.id, "auctions": auction_ids}
        return Response(serializers.StartedDrill(started).data, status=201)


class DrillDetail(Endpoint):
    @extend_schema(summary="Read a drill", responses=serializers.DrillRow)
    def get(self, request: Request, case_id: UUID) -> Response:
        return Response(serializers.DrillRow(_drill(self, case_id)).data)


class EndDrill(StaffEndpoint):
    @extend_schema(summary="Propose to end a drill", request=None, responses={202: Proposed})
    def post(self, request: Request, case_id: UUID) -> Response:
        action = ending.End(case_id=_drill(self, case_id).case_id)
        return proposal_reply(self, action)


class WholeReport(StaffEndpoint):
    @extend_schema(summary="Read a drill's report", responses=serializers.DrillReport)
    def get(self, request: Request, case_id: UUID) -> Response:
        return Response(serializers.DrillReport(report(self.person, case_id)).data)


class WholeReportPdf(StaffEndpoint):
    @extend_schema(summary="Download a drill's report", responses=PDF)
    def get(self, request: Request, case_id: UUID) -> HttpResponse:
        found = report(self.person, case_id)
        return download(documents.report_pdf(found), found.drill.case.marked("report.pdf"))


class FirmsPart(Endpoint):
    @extend_schema(summary="Read a firm's part of the report", responses=serializers.DrillPart)
    def get(self, request: Request, case_id: UUID, firm_id: str) -> Response:
        return Response(serializers.DrillPart(part(self.person, case_id, firm_id)).data)


class FirmsPartPdf(Endpoint):
    @extend_schema(summary="Download a firm's part of the report", responses=PDF)
    def get(self, request: Request, case_id: UUID, firm_id: str) -> HttpResponse:
        found = part(self.person, case_id, firm_id)
        return download(documents.part_pdf(found), found.drill.case.marked("report.pdf"))


class Practices(Endpoint):
    @extend_schema(
        summary="Start a practice against simulated bidders",
        request=serializers.NewPractice,
        responses={201: serializers.StartedPractice},
    )
    def post(self, request: Request) -> Response:
        body = self.read(serializers.NewPractice)
        [lot] = _lots([body], field="group")
        auction = starting.start_practice(
            lot=lot, minutes=body["minutes"], seed=body["seed"], by=self.person
        )
        return Response(serializers.StartedPractice(auction).data, status=201)


class EndPractice(Endpoint):
    @extend_schema(summary="End your firm's practice now", request=None, responses={204: None})
    def post(self, request: Request, case_id: UUID) -> Response:
        ending.end_practice(drill=_drill(self, case_id), by=self.person)
        return Response(status=204)

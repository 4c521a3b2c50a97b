from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.queries.access import cases
from core.refusals import Refused
from core.web.api import StaffEndpoint
from core.web.schema import list_of
from core.web.serializers import Proposed
from porting import documents
from porting.api import serializers
from porting.operations.periods import ExtendPeriod, OpenPeriod, proposed_deadline
from porting.operations.transfers import ConfirmTransfers
from porting.queries import access
from porting.queries.progress import Progress
from records.api import proposal_reply


class Period(StaffEndpoint):
    @extend_schema(summary="See how porting stands", responses=serializers.PortingProgress)
    def get(self, request: Request, case_id: UUID) -> Response:
        period = get_object_or_404(access.periods(self.person), case=case_id)
        return Response(serializers.PortingProgress(Progress(period)).data)

    @extend_schema(
        summary="Propose to open the Porting Period",
        request=serializers.NewPortingPeriod,
        responses={202: Proposed},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case = get_object_or_404(cases(self.person), id=case_id)
        ends_at = self.read(serializers.NewPortingPeriod).get("ends_at") or proposed_deadline(case)
        return proposal_reply(self, OpenPeriod(case_id=case.id, ends_at=ends_at))


class Extend(StaffEndpoint):
    @extend_schema(
        summary="Propose to extend the Porting Period",
        request=serializers.PortingExtension,
        responses={202: Proposed},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        get_object_or_404(access.periods(self.person), case=case_id)
        body = self.read(serializers.PortingExtension)
        return proposal_reply(self, ExtendPeriod(case_id=case_id, **body))


class Calls(StaffEndpoint):
    @extend_schema(summary="List whom to call", responses=list_of(serializers.PortingCall))
    def get(self, request: Request, case_id: UUID) -> Response:
        period = get_object_or_404(access.periods(self.person), case=case_id)
        return self.page(Progress(period).calls, serializers.PortingCall)


class Transfers(StaffEndpoint):
    @extend_schema(
        summary="Propose to confirm transfers",
        request=serializers.NewTransfers,
        responses={202: Proposed},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case = get_object_or_404(access.periods(self.person), case=case_id).case
        wanted = self.read(serializers.NewTransfers).get("accounts")
        if wanted is None:
            return proposal_reply(self, ConfirmTransfers.of_all(case))
        accounts = case.client_accounts.defer("positions").in_bulk(wanted)
        if unknown := set(wanted) - accounts.keys():
            raise Refused(f"This case has no account {min(unknown)}.", field="accounts")
        return proposal_reply(self, ConfirmTransfers.of(case, accounts.values()))


class BookingFile(StaffEndpoint):
    @extend_schema(
        summary="Download the transfers for booking, as csv or xlsx",
        responses={(200, "*/*"): bytes},
    )
    def get(self, request: Request, case_id: UUID, extension: str) -> HttpResponse:
        case = get_object_or_404(cases(self.person), id=case_id)
        return documents.booking_file(case, extension=extension)

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint, StaffEndpoint
from core.web.downloads import download
from core.web.schema import list_of
from core.web.serializers import Day, Moment, Proposed, Reason, StrictSerializer
from participants.api.fields import Address, Codes, Line, OptionalLine
from participants.documents import appointment_pdf
from participants.models import Appointment
from participants.operations import appointments as operations
from participants.operations import endings
from participants.queries.appointments import appointments
from participants.wording import FORMS, wording_of
from records.api import reply_or_proposal

CAPACITIES = [str(capacity) for capacity in FORMS]


class AppointmentFields(StrictSerializer):
    company = OptionalLine(help_text="The legal name of a firm that has no `appointee` id.")
    lei = OptionalLine()
    street = OptionalLine(help_text="With no address, an `appointee`'s registered one is used.")
    postcode = OptionalLine()
    city = OptionalLine()
    country = OptionalLine()
    contact_name = Line()
    contact_phone = Line()
    contact_fax = OptionalLine()
    contact_email = Address()
    is_affiliate = serializers.BooleanField(
        required=False, allow_null=True, help_text="For `bidding_agent` and `selected`."
    )
    groups = Codes(help_text="For `bidding_agent`. Empty for all.")


class AppointmentDraft(AppointmentFields):
    capacity = serializers.ChoiceField(CAPACITIES)
    appointee = Line(
        default=None, allow_null=True, help_text="A Member, or a firm that you appointed before."
    )


class AppointmentVersion(StrictSerializer):
    version = serializers.IntegerField(help_text="The one that you have read.")


class AppointmentSigning(AppointmentVersion):
    place = Line()


class AppointmentAcceptance(AppointmentVersion):
    effective_on = Day(required=False, help_text="Today, unless given.")
    firm_id = OptionalLine(help_text="For a form with no `appointee`: a known firm, or a new id.")


class AppointmentSignature(StrictSerializer):
    name = Line()
    firm = Line(source="firm_id")
    place = Line()
    at = Moment()


class AppointmentDeclarations(StrictSerializer):
    appointer = serializers.ListField(child=serializers.CharField(), source="declarations")
    appointee = serializers.ListField(child=serializers.CharField(), source="counter_declarations")


class AppointmentRow(AppointmentFields):
    id = serializers.UUIDField()
    capacity = serializers.ChoiceField(CAPACITIES)
    appointer = Line(source="appointer_id")
    appointee = Line(source="appointee_id", allow_null=True)
    contact_email = Address(allow_blank=True)
    status = serializers.ChoiceField(Appointment.Status.choices)
    version = serializers.IntegerField()
    signing_firm = Line(source="signing_firm.id", allow_null=True, help_text="Whose turn it is.")
    declarations = serializers.SerializerMethodField(help_text="What each firm signs.")
    signatures = AppointmentSignature(many=True, source="valid_signatures")
    effective_on = Day(allow_null=True)
    ends_on = Day(allow_null=True, help_text="The first day on which it no longer holds.")
    reason = serializers.CharField(allow_blank=True, help_text="Why it was stopped.")

    @extend_schema_field(AppointmentDeclarations)
    def get_declarations(self, appointment: Appointment) -> Any:
        return AppointmentDeclarations(wording_of(appointment)).data


class Appointments(Endpoint):
    @extend_schema(summary="List appointments, newest first", responses=list_of(AppointmentRow))
    def get(self, request: Request) -> Response:
        return self.page(appointments(self.person), AppointmentRow)

    @extend_schema(
        summary="Draft an appointment", request=AppointmentDraft, responses={201: AppointmentRow}
    )
    def post(self, request: Request) -> Response:
        operations.require_signatory(self.person, of=self.person.firm)
        body = self.read(AppointmentDraft)
        appointment = operations.draft(appointee_id=body.pop("appointee"), by=self.person, **body)
        return Response(AppointmentRow(appointment).data, status=201)


class AppointmentEndpoint(Endpoint):
    def find(self, appointment_id: UUID) -> Appointment:
        return get_object_or_404(appointments(self.person), id=appointment_id)

    def step(
        self,
        operation: Callable[..., Appointment],
        appointment_id: UUID,
        serializer: type[StrictSerializer],
    ) -> Response:
        self.find(appointment_id)
        body = self.read(serializer, partial=self.request.method == "PATCH")
        changed = operation(appointment_id=appointment_id, by=self.person, **body)
        return Response(AppointmentRow(changed).data)


class AppointmentDetail(AppointmentEndpoint):
    @extend_schema(summary="Read an appointment", responses=AppointmentRow)
    def get(self, request: Request, appointment_id: UUID) -> Response:
        return Response(AppointmentRow(self.find(appointment_id)).data)

    @extend_schema(
        summary="Edit a form, which voids its signatures",
        request=AppointmentFields,
        responses=AppointmentRow,
    )
    def patch(self, request: Request, appointment_id: UUID) -> Response:
        return self.step(operations.edit, appointment_id, AppointmentFields)


class AppointmentPdf(AppointmentEndpoint):
    @extend_schema(summary="Download the form", responses={(200, "application/pdf"): bytes})
    def get(self, request: Request, appointment_id: UUID) -> HttpResponse:
        content = appointment_pdf(self.find(appointment_id))
        return download(content, f"appointment-{appointment_id}.pdf")


class Sign(AppointmentEndpoint):
    @extend_schema(
        summary="Sign or countersign", request=AppointmentSigning, responses=AppointmentRow
    )
    def post(self, request: Request, appointment_id: UUID) -> Response:
        return self.step(operations.sign, appointment_id, AppointmentSigning)


class Accept(StaffEndpoint, AppointmentEndpoint):
    @extend_schema(summary="Accept a form", request=AppointmentAcceptance, responses=AppointmentRow)
    def post(self, request: Request, appointment_id: UUID) -> Response:
        return self.step(operations.accept, appointment_id, AppointmentAcceptance)


class Veto(StaffEndpoint, AppointmentEndpoint):
    @extend_schema(
        summary="Veto, at any time", request=Reason, responses={200: AppointmentRow, 202: Proposed}
    )
    def post(self, request: Request, appointment_id: UUID) -> Response:
        action = endings.Veto(appointment_id=self.find(appointment_id).id, **self.read(Reason))
        return reply_or_proposal(self, action, lambda row: Response(AppointmentRow(row).data))


class Withdraw(AppointmentEndpoint):
    @extend_schema(summary="Withdraw your form", request=Reason, responses=AppointmentRow)
    def post(self, request: Request, appointment_id: UUID) -> Response:
        return self.step(endings.withdraw, appointment_id, Reason)


class Decline(AppointmentEndpoint):
    @extend_schema(summary="Decline to be appointed", request=Reason, responses=AppointmentRow)
    def post(self, request: Request, appointment_id: UUID) -> Response:
        return self.step(endings.decline, appointment_id, Reason)


class End(AppointmentEndpoint):
    @extend_schema(summary="End it, or give notice", request=Reason, responses=AppointmentRow)
    def post(self, request: Request, appointment_id: UUID) -> Response:
        return self.step(endings.end, appointment_id, Reason)

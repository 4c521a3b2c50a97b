from datetime import date

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint, StaffEndpoint
from core.web.pages import require_operator
from core.web.schema import list_of
from core.web.serializers import Amount, Day, Proposed, Reason, StrictSerializer
from participants.api.fields import Address, Codes, Line, OptionalLine
from participants.models import CalendarDay, Firm, Group
from participants.operations import calendar
from participants.operations import firms as operations
from participants.queries import firms as queries
from records.api import reply_or_proposal


class FirmDetails(StrictSerializer):
    name = Line()
    kind = serializers.ChoiceField(Firm.Kind.choices)
    clearing_agent = Line(required=False, allow_null=True, help_text="For an ISA Direct member.")
    indemnified = serializers.BooleanField(required=False, help_text="By its Clearing Agent.")
    lei = OptionalLine()
    street = OptionalLine()
    postcode = OptionalLine()
    city = OptionalLine()
    country = OptionalLine()
    licences = Codes(help_text="The ids of groups.")
    currencies = Codes(help_text="Those that it clears; empty for all.")
    coordinator = OptionalLine()
    coordinator_email = Address(required=False, allow_blank=True)
    coordinator_phone = OptionalLine()
    deputy = OptionalLine()
    deputy_email = Address(required=False, allow_blank=True)
    deputy_phone = OptionalLine()
    bond_currencies = Codes(help_text="Its Bonds Trading Sheet.")
    licences_ended_on = Day(required=False, allow_null=True)
    trades_settled_on = Day(required=False, allow_null=True)


class NewFirm(FirmDetails):
    id = Line()


class FirmRow(NewFirm):
    clearing_agent = Line(source="clearing_agent_id", allow_null=True)
    licences = Codes(source="licensed_groups")
    suspended_on = Day(allow_null=True)
    defaulted_on = Day(allow_null=True)


class GroupName(StrictSerializer):
    id = Line()
    name = Line()
    product_type = serializers.ChoiceField(Group.ProductType.values, allow_blank=True)


class GroupRow(GroupName):
    margin = Amount(required=False, help_text="Of all Members. Only staff are shown it.")


class ActivityRow(StrictSerializer):
    firm = Line(source="firm_id")
    group = Line(source="group_id")
    currency = Line()
    cluster = OptionalLine()
    trades = serializers.IntegerField()
    notional = Amount(help_text="In the row's currency.")
    margin = Amount(help_text="In the fund's currency.")


class CalendarRuling(Reason):
    is_business_day = serializers.BooleanField()


class CalendarDayRow(CalendarRuling):
    day = Day()


class Firms(Endpoint):
    @extend_schema(summary="List firms: all for staff, or your own", responses=list_of(FirmRow))
    def get(self, request: Request) -> Response:
        return self.page(queries.firms(self.person), FirmRow)

    @extend_schema(summary="Add a firm", request=NewFirm, responses={201: FirmRow})
    def post(self, request: Request) -> Response:
        require_operator(self.person)
        firm = operations.add_firm(by=self.person, **self.read(NewFirm))
        return Response(FirmRow(firm).data, status=201)


class FirmDetail(Endpoint):
    @extend_schema(summary="Read a firm", responses=FirmRow)
    def get(self, request: Request, firm_id: str) -> Response:
        return Response(FirmRow(get_object_or_404(queries.firms(self.person), id=firm_id)).data)

    @extend_schema(
        summary="Change a firm",
        description="Its managers change its contacts and `bond_currencies`; operators, anything.",
        request=FirmDetails,
        responses={200: FirmRow, 202: Proposed},
    )
    def patch(self, request: Request, firm_id: str) -> Response:
        get_object_or_404(queries.firms(self.person), id=firm_id)
        changes = self.read(FirmDetails, partial=True)
        if self.person.is_staff:
            action = operations.ChangeFirms.of_one(firm_id, changes)
            return reply_or_proposal(self, action, lambda _: self.get(request, firm_id))
        operations.edit_contacts(firm_id=firm_id, by=self.person, **changes)
        return self.get(request, firm_id)


class Groups(Endpoint):
    @extend_schema(summary="List the Liquidation Groups", responses=list_of(GroupRow))
    def get(self, request: Request) -> Response:
        return self.page(queries.groups(), GroupRow if self.person.is_staff else GroupName)


class Activities(Endpoint):
    @extend_schema(summary="List the last three months' activity", responses=list_of(ActivityRow))
    def get(self, request: Request) -> Response:
        return self.page(queries.activity(self.person), ActivityRow)


class Calendar(Endpoint):
    @extend_schema(summary="List departures from TARGET days", responses=list_of(CalendarDayRow))
    def get(self, request: Request) -> Response:
        return self.page(CalendarDay.objects.all(), CalendarDayRow)


class CalendarOverride(StaffEndpoint):
    @extend_schema(
        summary="Override a day",
        request=CalendarRuling,
        responses={200: CalendarDayRow, 202: Proposed},
    )
    def put(self, request: Request, day: date) -> Response:
        action = calendar.SetDay(day=day, **self.read(CalendarRuling))
        return reply_or_proposal(self, action, lambda row: Response(CalendarDayRow(row).data))

    @extend_schema(summary="Let a day follow TARGET again", responses={204: None, 202: Proposed})
    def delete(self, request: Request, day: date) -> Response:
        return reply_or_proposal(self, calendar.ClearDay(day=day))

from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint, StaffEndpoint
from core.web.schema import list_of
from core.web.scopes import Scope
from core.web.serializers import Moment, Proposed, Reason, StrictSerializer
from participants.api.fields import Address, Line
from participants.models import Level, Person
from participants.operations import invites, service_accounts, staff
from participants.operations import people as operations
from participants.queries import people as queries
from participants.queries.firms import firms
from records.api import proposal_reply, reply_or_proposal


class RoleRow(StrictSerializer):
    group = Line(source="group_id", allow_null=True, help_text="Null for all groups.")
    level = serializers.ChoiceField(Level.choices)


class RoleList(StrictSerializer):
    roles = RoleRow(many=True)

    def validate_roles(self, rows: list[dict[str, Any]]) -> operations.Roles:
        roles = {row["group_id"]: row["level"] for row in rows}
        if len(roles) < len(rows):
            raise serializers.ValidationError("Name each group once.")
        return roles


class Newcomer(StrictSerializer):
    name = Line()
    email = Address()


class Colleague(Newcomer, RoleList):
    pass


class StaffNewcomer(Newcomer):
    role = serializers.ChoiceField(Person.StaffRole.choices)


class FirmServiceAccount(RoleList):
    name = Line()


class HouseServiceAccount(StrictSerializer):
    name = Line(source="account_name")
    role = serializers.ChoiceField(Person.StaffRole.choices)


class StaffRoleChange(StrictSerializer):
    role = serializers.ChoiceField(
        [*Person.StaffRole.values, staff.NO_ROLE], help_text="`none` closes the account."
    )


class Account(StrictSerializer):
    id = serializers.UUIDField()
    name = Line()
    firm = Line(source="firm_id", allow_null=True)
    staff_role = serializers.ChoiceField(Person.StaffRole.choices, allow_blank=True)


class PersonRow(Account):
    username = serializers.CharField()
    email = serializers.CharField(allow_blank=True, help_text="Empty for a service account.")
    is_service = serializers.BooleanField()
    roles = RoleRow(many=True)
    is_active = serializers.BooleanField()
    has_second_factor = serializers.BooleanField()


class InviteRow(Account):
    email = Address()
    roles = RoleRow(many=True, source="offered_roles")
    expires_at = Moment()


class PersonEndpoint(Endpoint):
    write_scope = Scope.ACCOUNTS

    def find(self, person_id: UUID) -> Person:
        return get_object_or_404(queries.people(self.person), id=person_id)


class Me(PersonEndpoint):
    @extend_schema(summary="Read your own account", responses=PersonRow)
    def get(self, request: Request) -> Response:
        return Response(PersonRow(self.find(self.person.id)).data)


class People(Endpoint):
    @extend_schema(
        summary="List people: all for staff, or your firm's", responses=list_of(PersonRow)
    )
    def get(self, request: Request) -> Response:
        return self.page(queries.people(self.person), PersonRow)


class PersonDetail(PersonEndpoint):
    @extend_schema(summary="Read an account", responses=PersonRow)
    def get(self, request: Request, person_id: UUID) -> Response:
        return Response(PersonRow(self.find(person_id)).data)

    @extend_schema(
        summary="Close the account of one of a firm's people", responses={204: None, 202: Proposed}
    )
    def delete(self, request: Request, person_id: UUID) -> Response:
        person = self.find(person_id)
        if self.person.is_staff:
            return reply_or_proposal(self, staff.RemovePerson(person_id=person.id))
        operations.remove_person(person_id=person.id, by=self.person)
        return Response(status=204)


class PersonRoles(PersonEndpoint):
    @extend_schema(summary="Replace a colleague's roles", request=RoleList, responses=PersonRow)
    def put(self, request: Request, person_id: UUID) -> Response:
        operations.require_manager(self.person, firm_id=self.find(person_id).firm_id, group_ids=[])
        operations.set_roles(person_id=person_id, by=self.person, **self.read(RoleList))
        return Response(PersonRow(self.find(person_id)).data)


class StaffRole(StaffEndpoint, PersonEndpoint):
    @extend_schema(
        summary="Propose another role for a member of staff",
        request=StaffRoleChange,
        responses={202: Proposed},
    )
    def post(self, request: Request, person_id: UUID) -> Response:
        action = staff.ChangeStaff(person_id=self.find(person_id).id, **self.read(StaffRoleChange))
        return proposal_reply(self, action)


class SignInReset(StaffEndpoint, PersonEndpoint):
    @extend_schema(
        summary="Propose to void a password, second factors and tokens",
        request=Reason,
        responses={202: Proposed},
    )
    def post(self, request: Request, person_id: UUID) -> Response:
        action = staff.ResetSignIn(person_id=self.find(person_id).id, **self.read(Reason))
        return proposal_reply(self, action)


class Invites(Endpoint):
    write_scope = Scope.ACCOUNTS

    @extend_schema(summary="List invitations not yet taken up", responses=list_of(InviteRow))
    def get(self, request: Request) -> Response:
        return self.page(queries.invites(self.person), InviteRow)

    @extend_schema(summary="Invite a colleague", request=Colleague, responses={201: InviteRow})
    def post(self, request: Request) -> Response:
        operations.require_manager(self.person, firm_id=self.person.firm_id, group_ids=[])
        firm = firms(self.person).get()
        invite = invites.invite_colleague(firm=firm, by=self.person, **self.read(Colleague))
        return Response(InviteRow(invite).data, status=201)


class InviteDetail(Endpoint):
    write_scope = Scope.ACCOUNTS

    @extend_schema(summary="Withdraw an invitation", responses={204: None})
    def delete(self, request: Request, invite_id: UUID) -> Response:
        get_object_or_404(queries.invites(self.person), id=invite_id)
        invites.withdraw_invite(invite_id=invite_id, by=self.person)
        return Response(status=204)


class ManagerInvites(StaffEndpoint):
    write_scope = Scope.ACCOUNTS

    @extend_schema(
        summary="Invite a manager of a firm",
        description="It needs an approval, except for the first while the house's setting is off.",
        request=Newcomer,
        responses={201: InviteRow, 202: Proposed},
    )
    def post(self, request: Request, firm_id: str) -> Response:
        firm = get_object_or_404(firms(self.person), id=firm_id)
        action = staff.manager_invitation(firm=firm, **self.read(Newcomer))
        if firm.people.exists():
            return proposal_reply(self, action)
        return reply_or_proposal(self, action, lambda row: Response(InviteRow(row).data, 201))


class StaffInvites(StaffEndpoint):
    write_scope = Scope.ACCOUNTS

    @extend_schema(
        summary="Propose to invite a member of staff",
        request=StaffNewcomer,
        responses={202: Proposed},
    )
    def post(self, request: Request) -> Response:
        return self.proposed(staff.invite_staff(by=self.person, **self.read(StaffNewcomer)))


class FirmServiceAccounts(PersonEndpoint):
    @extend_schema(
        summary="Add a service account to your firm",
        request=FirmServiceAccount,
        responses={201: PersonRow},
    )
    def post(self, request: Request) -> Response:
        operations.require_manager(self.person, firm_id=self.person.firm_id, group_ids=[None])
        account = service_accounts.add_for_firm(by=self.person, **self.read(FirmServiceAccount))
        return Response(PersonRow(self.find(account.id)).data, status=201)


class HouseServiceAccounts(StaffEndpoint):
    write_scope = Scope.ACCOUNTS

    @extend_schema(
        summary="Propose a service account of the clearing house, with you as its owner",
        request=HouseServiceAccount,
        responses={202: Proposed},
    )
    def post(self, request: Request) -> Response:
        body = self.read(HouseServiceAccount)
        return proposal_reply(self, service_accounts.AddForHouse(owner_id=self.person.id, **body))


class CoordinatorInvites(StaffEndpoint):
    write_scope = Scope.ACCOUNTS

    @extend_schema(
        summary="Propose to invite the coordinator of each firm that has no manager",
        request=None,
        responses={202: Proposed},
    )
    def post(self, request: Request) -> Response:
        return proposal_reply(self, staff.InviteCoordinators())

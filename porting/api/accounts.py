from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint, Pages, StaffEndpoint
from core.web.arrival import arrived_at
from core.web.schema import list_of
from core.web.serializers import Proposed, Reason
from participants.models import Person
from porting.api import serializers
from porting.models import CaseAccount
from porting.operations import answering, electing
from porting.operations.transfers import ReverseTransfer
from porting.queries import access
from porting.queries.replacements import able_to_take
from records.api import proposal_reply


def _account(viewer: Person, account_id: UUID) -> CaseAccount:
    return get_object_or_404(access.with_people(access.accounts(viewer)), id=account_id)


class AccountList(Endpoint):
    @extend_schema(
        summary="List the defaulters' accounts that concern you",
        parameters=[serializers.PortingAccountFilter],
        responses=list_of(serializers.PortingAccountRow),
    )
    def get(self, request: Request) -> Response:
        found = access.accounts(self.person).filter(**self.ask(serializers.PortingAccountFilter))
        found = access.with_people(found).defer("positions").order_by("case", "code", "id")
        pages = Pages()
        rows: list[CaseAccount] = pages.paginate_queryset(found, request) or []
        views = [access.AccountView(account, self.person) for account in rows]
        results = serializers.PortingAccountRow(views, many=True).data
        return Response({"results": results, "next": pages.get_next_link()})


class AccountDetail(Endpoint):
    @extend_schema(
        summary="Read a defaulter's account", responses=serializers.PortingAccountWithPositions
    )
    def get(self, request: Request, account_id: UUID) -> Response:
        view = access.AccountView(_account(self.person, account_id), self.person)
        return Response(serializers.PortingAccountWithPositions(view).data)


class Replacements(Endpoint):
    @extend_schema(
        summary="List the Members that could take an account",
        responses=list_of(serializers.PossibleReplacement),
    )
    def get(self, request: Request, account_id: UUID) -> Response:
        view = access.AccountView(_account(self.person, account_id), self.person)
        found = able_to_take(view.account) if view.own or self.person.is_staff else []
        return self.page(found, serializers.PossibleReplacement)


class Elect(Endpoint):
    @extend_schema(
        summary="Elect to port or to close out",
        request=serializers.NewElection,
        responses=serializers.ElectionRow,
    )
    def post(self, request: Request, account_id: UUID) -> Response:
        view = access.AccountView(_account(self.person, account_id), self.person)
        electing.require_client(view)
        election = electing.elect(
            account_id=account_id,
            replacement_id=self.read(serializers.NewElection)["replacement"],
            received_at=arrived_at(request),
            by=self.person,
        )
        return Response(serializers.ElectionRow(election).data)


class EnterElection(StaffEndpoint):
    @extend_schema(
        summary="Propose to enter an election that came on paper",
        request=serializers.PaperElection,
        responses={202: Proposed},
    )
    def post(self, request: Request, account_id: UUID) -> Response:
        account, body = _account(self.person, account_id), self.read(serializers.PaperElection)
        action = electing.EnterElection(
            account_id=account.id,
            client_id=body["client"],
            replacement_id=body["replacement"],
            received_at=body["received_at"],
            reference=body["reference"],
        )
        return proposal_reply(self, action)


class Sign(Endpoint):
    @extend_schema(
        summary="Sign for accounts as their replacement",
        request=serializers.PortingSignature,
        responses={204: None},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        get_object_or_404(access.periods(self.person), case=case_id)
        answering.signing_firm(self.person)
        answering.sign(
            case_id=case_id,
            request_ids=self.read(serializers.PortingSignature)["requests"],
            received_at=arrived_at(request),
            by=self.person,
        )
        return Response(status=204)


class Decline(Endpoint):
    @extend_schema(summary="Decline to take an account", request=Reason, responses={204: None})
    def post(self, request: Request, account_id: UUID) -> Response:
        view = access.AccountView(_account(self.person, account_id), self.person)
        answering.require_replacement(view)
        answering.decline(
            account_id=account_id,
            received_at=arrived_at(request),
            by=self.person,
            **self.read(Reason),
        )
        return Response(status=204)


class Reverse(StaffEndpoint):
    @extend_schema(
        summary="Propose to reverse a transfer", request=Reason, responses={202: Proposed}
    )
    def post(self, request: Request, account_id: UUID) -> Response:
        account = _account(self.person, account_id)
        return proposal_reply(self, ReverseTransfer(account_id=account.id, **self.read(Reason)))

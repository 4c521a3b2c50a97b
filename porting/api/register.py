from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint, StaffEndpoint
from core.web.schema import list_of
from core.web.serializers import Proposed
from porting.api.serializers import ClientAccountRow, ClientAccountWithPositions
from porting.operations.register import ChangeAccounts
from porting.operations.uploads import Accounts, Positions
from porting.queries import access
from records import approvals
from records.uploads import Importer, UploadEndpoint


class AccountList(Endpoint):
    @extend_schema(
        summary="List the register of client accounts", responses=list_of(ClientAccountRow)
    )
    def get(self, request: Request) -> Response:
        return self.page(access.register(self.person).defer("positions"), ClientAccountRow)


class AccountDetail(Endpoint):
    @extend_schema(summary="Read a client account", responses=ClientAccountWithPositions)
    def get(self, request: Request, account_id: UUID) -> Response:
        account = get_object_or_404(access.register(self.person), id=account_id)
        return Response(ClientAccountWithPositions(account).data)


class Remove(StaffEndpoint):
    @extend_schema(
        summary="Take a client account off the register",
        request=None,
        responses={204: None, 202: Proposed},
    )
    def post(self, request: Request, account_id: UUID) -> Response:
        account = get_object_or_404(access.register(self.person), id=account_id)
        approval = approvals.submit(ChangeAccounts.removal(account), by=self.person)
        return self.proposed(approval) if approval else Response(status=204)


class AccountUpload(UploadEndpoint):
    always_asks_approval = True

    def importer(self, **route: Any) -> Importer:
        return Accounts()


class PositionUpload(UploadEndpoint):
    always_asks_approval = True

    def importer(self, **route: Any) -> Importer:
        return Positions()

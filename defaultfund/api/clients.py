from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.queries import access
from core.web.api import Endpoint
from core.web.schema import list_of
from core.web.serializers import Amount, Moment, Proposed, Reason, StrictSerializer
from defaultfund import client_documents
from defaultfund.api.endpoints import FundEndpoint
from defaultfund.operations.account_figures import FiguresFile, SetAccountFigures
from defaultfund.queries import client_statements
from defaultfund.queries.case_file import case_file
from porting.queries import liquidation
from records import approvals
from records.uploads import Importer, UploadEndpoint
from rulebook.case import AccountFigures
from sheets.amounts import RATE_PLACES


class GroupFiguresOfAccount(StrictSerializer):
    loss = Amount(signed=True, help_text="Before auction prices. A gain is negative.")
    collateral = Amount()
    share = Amount(places=RATE_PLACES, help_text="Of the group's auction payments, from 0 to 1.")


class LiquidatedAccount(StrictSerializer):
    id = serializers.UUIDField(source="account.id")
    account = serializers.CharField(source="account.code")
    groups = serializers.DictField(source="figures", child=GroupFiguresOfAccount())
    payments = Amount(
        signed=True, allow_null=True, help_text="Its share of what auctions bring in."
    )
    shortfall = Amount(allow_null=True)
    returned = Amount(allow_null=True)


class NewAccountFigures(Reason):
    groups = serializers.DictField(
        child=GroupFiguresOfAccount(), help_text="All of them, by group. Empty to take them out."
    )


class ClientStatementLine(StrictSerializer):
    group = serializers.CharField()
    collateral = Amount()
    loss = Amount(signed=True)
    payments = Amount(
        signed=True, help_text="From the buyers of its positions. Negative if to them."
    )


class ClientStatementRow(StrictSerializer):
    id = serializers.UUIDField()
    case = serializers.UUIDField(source="account.case_id")
    is_drill = serializers.BooleanField(source="account.case.is_drill")
    account = serializers.CharField(source="account.code")
    payee = serializers.CharField(source="payee_id")
    issued_at = Moment(source="realisation.at")
    lines = ClientStatementLine(many=True, help_text="Of an omnibus account, the payee's part.")
    rounding = Amount(signed=True)
    shortfall = Amount()
    returned = Amount(source="amount")
    replaces = serializers.UUIDField(source="replaces_id", allow_null=True)


class Accounts(FundEndpoint):
    @extend_schema(
        summary="List the client accounts that have not ported, with their figures",
        responses=list_of(LiquidatedAccount),
    )
    def get(self, request: Request, case_id: UUID) -> Response:
        case = self.case(case_id)
        return self.page(client_statements.account_rows(case, case_file(case)), LiquidatedAccount)


class Figures(FundEndpoint):
    @extend_schema(
        summary="Propose a client account's figures. In a drill they are set at once",
        request=NewAccountFigures,
        responses={202: Proposed, 204: None},
    )
    def post(self, request: Request, case_id: UUID, account_id: UUID) -> Response:
        account = get_object_or_404(liquidation.unported(self.case(case_id)), id=account_id)
        body = self.read(NewAccountFigures)
        groups = {key: AccountFigures(**each) for key, each in body["groups"].items()}
        action = SetAccountFigures(
            case_id=case_id, accounts={account.code: groups}, reason=body["reason"]
        )
        approval = approvals.submit(action, by=self.person)
        return self.proposed(approval) if approval else Response(status=204)


class FiguresUpload(UploadEndpoint):
    always_asks_approval = True

    def importer(self, **route: Any) -> Importer:
        return FiguresFile(get_object_or_404(access.cases(self.person), id=route["case_id"]))


class StatementList(Endpoint):
    @extend_schema(
        summary="List the statements of liquidated client accounts that are in force",
        responses=list_of(ClientStatementRow),
    )
    def get(self, request: Request) -> Response:
        return self.page(client_statements.in_force(self.person), ClientStatementRow)


class StatementDetail(Endpoint):
    @extend_schema(summary="Read a client's statement", responses=ClientStatementRow)
    def get(self, request: Request, statement_id: UUID) -> Response:
        found = get_object_or_404(client_statements.statements(self.person), id=statement_id)
        return Response(ClientStatementRow(found).data)


class StatementPdf(Endpoint):
    @extend_schema(
        summary="Download a client's statement", responses={(200, "application/pdf"): bytes}
    )
    def get(self, request: Request, statement_id: UUID) -> HttpResponse:
        found = get_object_or_404(client_statements.statements(self.person), id=statement_id)
        return client_documents.statement_pdf(found)

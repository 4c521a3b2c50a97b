from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.render.formatting import today
from core.web.api import Endpoint
from core.web.downloads import table_download
from core.web.pages import require_operator
from core.web.schema import list_of
from core.web.serializers import Amount, Day, Moment, Proposed, Reason, StrictSerializer
from defaultfund.api.endpoints import AsOf, FundEndpoint, Receipt, day_in
from defaultfund.models import Account, Movement
from defaultfund.operations import payments, uploads
from defaultfund.operations.ledger_corrections import CorrectPayment
from defaultfund.operations.requirements import one_part
from defaultfund.queries import books, exports
from defaultfund.queries.releases import releasable
from records.api import proposal_reply, reply_or_proposal
from records.uploads import Importer, UploadEndpoint


class FundBalance(StrictSerializer):
    contribution = serializers.CharField(source="contribution.id")
    member = serializers.CharField(source="contribution.member_id")
    isa_direct = serializers.BooleanField(source="contribution.isa_direct")
    balance = Amount(help_text="Negative if a correction took back money that had been used.")
    requirement = Amount()
    excess = Amount()
    shortfall = Amount()
    further = Amount(help_text="Further contributions held, which are no part of `balance`.")


class Releasable(StrictSerializer):
    amount = Amount()
    reason = serializers.CharField(help_text="For people to read.")


class RequirementRow(StrictSerializer):
    contribution = serializers.CharField(source="set.contribution_id")
    group = serializers.CharField(source="group_id")
    currency = serializers.CharField(allow_blank=True)
    amount = Amount()
    effective_on = Day(source="set.effective_on")


class RequirementBody(StrictSerializer):
    member = serializers.CharField(help_text="A Member ID, or a contribution's id.")
    group = serializers.CharField()
    currency = serializers.CharField(
        default="", allow_blank=True, help_text="Of the trades that it is for."
    )
    amount = Amount()
    effective_on = Day()


class EffectiveOn(StrictSerializer):
    effective_on = Day(required=False, help_text="Today, unless given.")


class LedgerQuery(AsOf):
    contribution = serializers.CharField(required=False)


class LedgerRow(StrictSerializer):
    transaction = serializers.UUIDField()
    value_on = Day()
    recorded_at = Moment()
    movement = serializers.ChoiceField(Movement.choices)
    kind = serializers.ChoiceField(
        list(books.KINDS), help_text="`movement`, but `repayment` where a recovery is repaid."
    )
    repaid = Amount(signed=True, help_text="The part of `amount` that repays a recovery.")
    case = serializers.UUIDField(allow_null=True)
    account = serializers.ChoiceField(Account.choices)
    contribution = serializers.CharField(allow_null=True)
    amount = Amount(source="change", signed=True, help_text="Positive into the account.")
    reference = serializers.CharField(allow_blank=True, help_text="Empty for a firm.")
    corrects = serializers.UUIDField(allow_null=True, help_text="The transaction that it corrects.")


class PaymentBody(Receipt):
    amount = Amount()


class CorrectionBody(Reason):
    amount = Amount()


class OwnResourcesBody(StrictSerializer):
    dedicated_amount = Amount()
    ssitg = Amount()
    further_dedicated_left = Amount()


class Balances(Endpoint):
    @extend_schema(summary="List balances", parameters=[AsOf], responses=list_of(FundBalance))
    def get(self, request: Request) -> Response:
        found = books.balances(books.contributions(self.person), on=day_in(self.ask(AsOf)))
        return self.page(found, FundBalance)


class Requirements(Endpoint):
    @extend_schema(
        summary="List the requirements in force",
        parameters=[AsOf],
        responses=list_of(RequirementRow),
    )
    def get(self, request: Request) -> Response:
        found = books.requirements_seen(self.person, on=day_in(self.ask(AsOf)))
        return self.page(found, RequirementRow)

    @extend_schema(
        summary="Set one part of a requirement",
        request=RequirementBody,
        responses={204: None, 202: Proposed},
    )
    def post(self, request: Request) -> Response:
        require_operator(self.person)
        return reply_or_proposal(self, one_part(**self.read(RequirementBody)))


@extend_schema_view(post=extend_schema(parameters=[EffectiveOn]))
class RequirementsUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        asked = self.ask(EffectiveOn)
        return uploads.Requirements(asked.get("effective_on") or today())


class PaymentsUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        return uploads.Payments()


class Ledger(Endpoint):
    @extend_schema(
        summary="List movements, newest first",
        parameters=[LedgerQuery],
        responses=list_of(LedgerRow),
    )
    def get(self, request: Request) -> Response:
        asked = self.ask(LedgerQuery)
        found = books.history(
            self.person, until=day_in(asked), contribution_id=asked.get("contribution")
        )
        return self.page(found, LedgerRow)


class Export(Endpoint):
    @extend_schema(
        summary="Download the balances, requirements or ledger, as csv or xlsx",
        parameters=[AsOf],
        responses={(200, "*/*"): bytes},
    )
    def get(self, request: Request, table: str, extension: str) -> HttpResponse:
        if table not in exports.TABLES:
            raise Http404
        on = day_in(self.ask(AsOf))
        columns, rows = exports.TABLES[table](self.person, on)
        return table_download(columns, rows, name=f"{table}-{on}", extension=extension)


class ReleasableAmount(Endpoint):
    @extend_schema(summary="Read how much can be released today", responses=Releasable)
    def get(self, request: Request, contribution_id: str) -> Response:
        contribution = get_object_or_404(books.provided(self.person), id=contribution_id)
        return Response(Releasable(releasable(contribution)).data)


class Payments(FundEndpoint):
    @extend_schema(summary="Record a payment in", request=PaymentBody, responses={204: None})
    def post(self, request: Request, contribution_id: str) -> Response:
        contribution = self.contribution(contribution_id)
        payments.record_payment(contribution=contribution, by=self.person, **self.read(PaymentBody))
        return Response(status=204)


class Corrections(FundEndpoint):
    @extend_schema(
        summary="Propose to take back a payment booked in error",
        request=CorrectionBody,
        responses={202: Proposed},
    )
    def post(self, request: Request, contribution_id: str) -> Response:
        owner, body = self.contribution(contribution_id), self.read(CorrectionBody)
        return proposal_reply(self, CorrectPayment(contribution_id=owner.id, **body))


class OwnResources(FundEndpoint):
    @extend_schema(
        summary="Read the clearing house's own resources",
        parameters=[AsOf],
        responses=OwnResourcesBody,
    )
    def get(self, request: Request) -> Response:
        return Response(OwnResourcesBody(books.own_resources(on=day_in(self.ask(AsOf)))).data)

    @extend_schema(
        summary="Propose new own resources", request=OwnResourcesBody, responses={202: Proposed}
    )
    def post(self, request: Request) -> Response:
        return proposal_reply(self, payments.SetOwnResources(**self.read(OwnResourcesBody)))

from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.queries import access
from core.web.api import Endpoint
from core.web.schema import list_of
from core.web.serializers import Amount, Day, Moment, Proposed, Reason, StrictSerializer
from defaultfund.api.endpoints import FundEndpoint, Receipt
from defaultfund.models import Account, Correction, Transaction
from defaultfund.operations import case_corrections
from defaultfund.operations.ledger_corrections import CorrectEntry
from defaultfund.operations.payments import record_debt_payment
from defaultfund.operations.requirement_corrections import CorrectRequirement, TransferContribution
from defaultfund.queries.debts import debts
from records.api import proposal_reply


class FundCorrectionRow(StrictSerializer):
    id = serializers.UUIDField()
    recorded_at = Moment()
    title = serializers.CharField()
    reason = serializers.CharField()
    subject = serializers.CharField(help_text="The record that it corrects, as `model:id`.")
    case = serializers.UUIDField(source="case_id", allow_null=True)
    before = serializers.DictField(child=serializers.CharField(), help_text="For people to read.")
    after = serializers.DictField(child=serializers.CharField())


class EntryCorrectionBody(Reason):
    account = serializers.ChoiceField(
        Account.choices, required=False, help_text="With `contribution`, it chooses one line."
    )
    contribution = serializers.CharField(source="contribution_id", required=False)
    amount = Amount(required=False, help_text="The line's right amount. Unless given, 0.")
    right_contribution = serializers.CharField(
        source="right_contribution_id", required=False, help_text="If it was booked on another."
    )


class RequirementCorrectionBody(Reason):
    on = Day(help_text="A day on which the wrong requirement was in force.")
    group = serializers.CharField()
    currency = serializers.CharField(default="", allow_blank=True)
    amount = Amount()


class TransferBody(Reason):
    effective_on = Day(help_text="The first day on which the new Clearing Agent provides it.")


class ExchangeRateBody(Reason):
    fx = Amount(places=12)


class DebtRow(StrictSerializer):
    account = serializers.ChoiceField(Account.choices, source="account.account")
    contribution = serializers.CharField(source="account.contribution_id", allow_null=True)
    case = serializers.UUIDField(source="case.id", allow_null=True)
    amount = Amount()


class DebtPaymentBody(Receipt):
    account = serializers.ChoiceField(Account.choices)
    contribution = serializers.CharField(source="contribution_id", required=False)
    amount = Amount()


class CorrectionList(FundEndpoint):
    @extend_schema(summary="List corrections, newest first", responses=list_of(FundCorrectionRow))
    def get(self, request: Request) -> Response:
        return self.page(Correction.objects.all(), FundCorrectionRow)


class EntryCorrections(FundEndpoint):
    @extend_schema(
        summary="Propose to reverse a transaction, or to correct one of its lines",
        request=EntryCorrectionBody,
        responses={202: Proposed},
    )
    def post(self, request: Request, transaction_id: UUID) -> Response:
        booked, body = (
            get_object_or_404(Transaction, id=transaction_id),
            self.read(EntryCorrectionBody),
        )
        return proposal_reply(self, CorrectEntry(transaction_id=booked.id, **body))


class RequirementCorrections(FundEndpoint):
    @extend_schema(
        summary="Propose to correct a past requirement",
        request=RequirementCorrectionBody,
        responses={202: Proposed},
    )
    def post(self, request: Request, contribution_id: str) -> Response:
        owner, body = self.contribution(contribution_id), self.read(RequirementCorrectionBody)
        return proposal_reply(self, CorrectRequirement(contribution_id=owner.id, **body))


class Transfer(FundEndpoint):
    @extend_schema(
        summary="Propose to transfer a contribution to a new Clearing Agent",
        request=TransferBody,
        responses={202: Proposed},
    )
    def post(self, request: Request, contribution_id: str) -> Response:
        owner, body = self.contribution(contribution_id), self.read(TransferBody)
        return proposal_reply(self, TransferContribution(contribution_id=owner.id, **body))


class ExchangeRate(FundEndpoint):
    @extend_schema(
        summary="Propose to correct a closed auction's exchange rate",
        request=ExchangeRateBody,
        responses={202: Proposed},
    )
    def post(self, request: Request, auction_id: UUID) -> Response:
        auction = get_object_or_404(access.auctions(self.person), id=auction_id)
        body = self.read(ExchangeRateBody)
        return proposal_reply(
            self, case_corrections.CorrectExchangeRate(auction_id=auction.id, **body)
        )


class Reopening(FundEndpoint):
    @extend_schema(
        summary="Propose to re-open a closed case", request=Reason, responses={202: Proposed}
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case, body = self.case(case_id), self.read(Reason)
        return proposal_reply(self, case_corrections.ReopenCase(case_id=case.id, **body))


class RulesCorrection(FundEndpoint):
    @extend_schema(
        summary="Propose to give a case the rules now on record for its day",
        request=Reason,
        responses={202: Proposed},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case, body = self.case(case_id), self.read(Reason)
        return proposal_reply(self, case_corrections.CorrectRules(case_id=case.id, **body))


class IndemnityWithdrawal(FundEndpoint):
    @extend_schema(
        summary="Propose to withdraw an indemnity", request=Reason, responses={202: Proposed}
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case, body = self.case(case_id), self.read(Reason)
        return proposal_reply(self, case_corrections.WithdrawIndemnity(case_id=case.id, **body))


class Debts(Endpoint):
    @extend_schema(summary="List what is owed after corrections", responses=list_of(DebtRow))
    def get(self, request: Request) -> Response:
        return self.page(debts(self.person), DebtRow)


class DebtPayments(FundEndpoint):
    @extend_schema(
        summary="Record the payment of a debt on one of a case's accounts",
        request=DebtPaymentBody,
        responses={204: None},
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        case, body = self.case(case_id), self.read(DebtPaymentBody)
        record_debt_payment(case_id=case.id, by=self.person, **body)
        return Response(status=204)

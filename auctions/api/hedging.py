from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.models import HedgingAgreement
from auctions.operations import hedging as operations
from auctions.queries import hedging as queries
from auctions.queries import ratios
from core.web.api import Endpoint, StaffEndpoint
from core.web.schema import list_of
from core.web.serializers import Amount, Moment, Proposed, Reason, StrictSerializer
from participants.models import Group
from records.api import proposal_reply, reply_or_proposal


class HedgingAgreementRow(StrictSerializer):
    id = serializers.UUIDField()
    firm = serializers.CharField(source="firm_id")
    group = serializers.CharField(source="group_id")
    basis = serializers.ChoiceField(HedgingAgreement.Basis.choices)
    state = serializers.ChoiceField(HedgingAgreement.State.choices)
    products = serializers.ListField(child=serializers.CharField())
    since = Moment(allow_null=True)
    objection = serializers.CharField(allow_blank=True)
    objection_answer = serializers.CharField(allow_blank=True)
    ended_at = Moment(allow_null=True)
    ending_reason = serializers.CharField(allow_blank=True)


class HedgingSignature(StrictSerializer):
    group = serializers.CharField(source="group_id")
    products = serializers.ListField(child=serializers.CharField())


class HedgingObjectionAnswer(Reason):
    products = serializers.ListField(child=serializers.CharField(), help_text="Those that stay.")


class HedgingAppointments(StrictSerializer):
    wanted = serializers.IntegerField(min_value=1, help_text="The panel's size afterwards.")
    products = serializers.ListField(child=serializers.CharField())
    fx = serializers.DictField(
        child=Amount(places=12),
        required=False,
        help_text="The price of each other currency, in the fund's.",
    )
    passed_over = serializers.ListField(child=serializers.CharField(), required=False)
    reason = serializers.CharField(max_length=2000, required=False, help_text="For passing over.")


class HedgingCandidate(StrictSerializer):
    firm = serializers.CharField(source="firm.id")
    volumes = serializers.DictField(child=Amount(), help_text="Its own notional, by currency.")


class HedgingRatiosRow(StrictSerializer):
    """Ratios are exact fractions, such as `2/3`."""

    firm = serializers.CharField(source="firm.id")
    minimum_units = serializers.IntegerField(source="ratios.minimum")
    missed_units = serializers.IntegerField(source="ratios.missed")
    won_units = serializers.IntegerField(source="ratios.won", help_text="Within the minimums.")
    dm_minimum_units = serializers.IntegerField(source="ratios.dm_minimum")
    dm_won_units = serializers.IntegerField(source="ratios.dm_won")
    non_bidding_ratio = serializers.CharField(source="ratios.non_bidding")
    remedied_ratio = serializers.CharField(source="ratios.remedied")
    hedging_fraction = serializers.CharField(source="ratios.fraction")
    winning_ratio = serializers.CharField(source="ratios.winning")


class Agreements(Endpoint):
    @extend_schema(summary="List hedging agreements", responses=list_of(HedgingAgreementRow))
    def get(self, request: Request) -> Response:
        return self.page(queries.agreements(self.person), HedgingAgreementRow)

    @extend_schema(
        summary="Sign a hedging agreement for your firm",
        request=HedgingSignature,
        responses={201: HedgingAgreementRow},
    )
    def post(self, request: Request) -> Response:
        agreement = operations.sign(by=self.person, **self.read(HedgingSignature))
        return Response(HedgingAgreementRow(agreement).data, status=201)


class Agreement(Endpoint):
    @extend_schema(summary="Read a hedging agreement", responses=HedgingAgreementRow)
    def get(self, request: Request, agreement_id: UUID) -> Response:
        agreement = get_object_or_404(queries.agreements(self.person), id=agreement_id)
        return Response(HedgingAgreementRow(agreement).data)


class Countersign(StaffEndpoint):
    @extend_schema(summary="Countersign an agreement", request=None, responses=HedgingAgreementRow)
    def post(self, request: Request, agreement_id: UUID) -> Response:
        get_object_or_404(queries.agreements(self.person), id=agreement_id)
        agreement = operations.countersign(agreement_id=agreement_id, by=self.person)
        return Response(HedgingAgreementRow(agreement).data)


class Contest(Endpoint):
    @extend_schema(
        summary="Contest an appointment's products", request=Reason, responses=HedgingAgreementRow
    )
    def post(self, request: Request, agreement_id: UUID) -> Response:
        get_object_or_404(queries.agreements(self.person), id=agreement_id)
        body = self.read(Reason)
        agreement = operations.contest(agreement_id=agreement_id, by=self.person, **body)
        return Response(HedgingAgreementRow(agreement).data)


class AnswerObjection(StaffEndpoint):
    @extend_schema(
        summary="Answer an appointee's objection",
        request=HedgingObjectionAnswer,
        responses=HedgingAgreementRow,
    )
    def post(self, request: Request, agreement_id: UUID) -> Response:
        get_object_or_404(queries.agreements(self.person), id=agreement_id)
        body = self.read(HedgingObjectionAnswer)
        agreement = operations.answer_objection(agreement_id=agreement_id, by=self.person, **body)
        return Response(HedgingAgreementRow(agreement).data)


class End(Endpoint):
    @extend_schema(
        summary="End or decline an agreement",
        request=Reason,
        responses={200: HedgingAgreementRow, 202: Proposed},
    )
    def post(self, request: Request, agreement_id: UUID) -> Response:
        get_object_or_404(queries.agreements(self.person), id=agreement_id)
        body = self.read(Reason)
        if self.person.is_staff:
            action = operations.EndAgreement(agreement_id=agreement_id, **body)
            return reply_or_proposal(
                self, action, lambda ended: Response(HedgingAgreementRow(ended).data)
            )
        agreement = operations.end(agreement_id=agreement_id, by=self.person, **body)
        return Response(HedgingAgreementRow(agreement).data)


class Candidates(StaffEndpoint):
    @extend_schema(
        summary="List the Members that could be appointed",
        responses=list_of(HedgingCandidate),
    )
    def get(self, request: Request, group_id: str) -> Response:
        group = get_object_or_404(Group, id=group_id)
        return self.page(queries.candidates(group.id), HedgingCandidate)


class Appoint(StaffEndpoint):
    @extend_schema(
        summary="Propose appointments by volume",
        request=HedgingAppointments,
        responses={202: Proposed},
    )
    def post(self, request: Request, group_id: str) -> Response:
        get_object_or_404(Group, id=group_id)
        action = operations.Appoint(group_id=group_id, **self.read(HedgingAppointments))
        return proposal_reply(self, action)


class Ratios(Endpoint):
    @extend_schema(
        summary="List the hedging ratios in an auction's case and group",
        responses=list_of(HedgingRatiosRow),
    )
    def get(self, request: Request, auction_id: UUID) -> Response:
        auction = get_object_or_404(ratios.hedging_auctions(self.person), id=auction_id)
        return self.page(ratios.participants(self.person, auction), HedgingRatiosRow)

from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from knox.crypto import hash_token
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint
from core.web.schema import list_of
from core.web.scopes import Scope
from core.web.serializers import Moment, StrictSerializer
from participants.api.fields import Line
from participants.credentials import scopes_of
from participants.models import Person
from participants.operations import tokens
from participants.queries import people as queries


class TokenWanted(StrictSerializer):
    name = Line()
    days = serializers.IntegerField(
        default=tokens.DEFAULT_DAYS, help_text=f"From 1 to {tokens.LONGEST_DAYS}."
    )
    scopes = serializers.ListField(
        child=serializers.ChoiceField(Scope.values),
        required=False,
        allow_empty=False,
        help_text="Unless given, a person's token has those of the token with which you ask.",
    )


class TokenRow(StrictSerializer):
    id = serializers.UUIDField()
    name = Line()
    scopes = serializers.ListField(
        child=serializers.ChoiceField(Scope.values), allow_null=True, help_text="Null for all."
    )
    made_at = Moment()
    expires_at = Moment()


class NewToken(TokenRow):
    token = serializers.CharField(help_text="It is not kept, and is never shown again.")


class TokenEndpoint(Endpoint):
    write_scope = Scope.ACCOUNTS

    def make(self, account: Person) -> Response:
        tokens.require_token_maker(self.person, account)
        secret = tokens.make_token(
            account,
            not_after=getattr(self.request.auth, "expiry", None),
            not_beyond=scopes_of(self.request.auth),
            by=self.person,
            **self.read(TokenWanted),
        )
        token = account.tokens.get(digest=hash_token(secret))
        return Response({**TokenRow(token).data, "token": secret}, status=201)


class Tokens(TokenEndpoint):
    @extend_schema(summary="List your API tokens", responses=list_of(TokenRow))
    def get(self, request: Request) -> Response:
        return self.page(self.person.tokens.all(), TokenRow)

    @extend_schema(
        summary="Make an API token",
        description="It outlasts neither the expiry nor the scopes of the token that asks for it.",
        request=TokenWanted,
        responses={201: NewToken},
    )
    def post(self, request: Request) -> Response:
        return self.make(self.person)


class ServiceTokens(TokenEndpoint):
    def find(self, person_id: UUID) -> Person:
        return get_object_or_404(queries.people(self.person), id=person_id, is_service=True)

    @extend_schema(
        summary="List those of a service account's tokens that you may revoke",
        responses=list_of(TokenRow),
    )
    def get(self, request: Request, person_id: UUID) -> Response:
        found = queries.revocable_tokens(self.person).filter(person=self.find(person_id))
        return self.page(found, TokenRow)

    @extend_schema(
        summary="Make a token for a service account", request=TokenWanted, responses={201: NewToken}
    )
    def post(self, request: Request, person_id: UUID) -> Response:
        return self.make(self.find(person_id))


class TokenDetail(TokenEndpoint):
    @extend_schema(summary="Revoke your token, or a service account's", responses={204: None})
    def delete(self, request: Request, token_id: UUID) -> Response:
        get_object_or_404(queries.revocable_tokens(self.person), id=token_id)
        tokens.revoke_token(token_id=token_id, by=self.person)
        return Response(status=204)

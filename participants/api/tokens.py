from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from knox.crypto import hash_token
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint
from core.web.schema import list_of
from core.web.serializers import Moment, StrictSerializer
from participants.api.fields import Line
from participants.operations import tokens


class TokenWanted(StrictSerializer):
    name = Line()
    days = serializers.IntegerField(
        min_value=1, max_value=tokens.LONGEST_DAYS, default=tokens.DEFAULT_DAYS
    )


class TokenRow(StrictSerializer):
    id = serializers.UUIDField()
    name = Line()
    made_at = Moment()
    expires_at = Moment()


class NewToken(TokenRow):
    token = serializers.CharField(help_text="It is not kept, and is never shown again.")


class Tokens(Endpoint):
    @extend_schema(summary="List your API tokens", responses=list_of(TokenRow))
    def get(self, request: Request) -> Response:
        return self.page(self.person.tokens.all(), TokenRow)

    @extend_schema(
        summary="Make an API token",
        description="It expires no later than the token with which you ask.",
        request=TokenWanted,
        responses={201: NewToken},
    )
    def post(self, request: Request) -> Response:
        not_after = getattr(request.auth, "expiry", None)
        secret = tokens.make_token(self.person, not_after=not_after, **self.read(TokenWanted))
        token = self.person.tokens.get(digest=hash_token(secret))
        return Response({**TokenRow(token).data, "token": secret}, status=201)


class TokenDetail(Endpoint):
    @extend_schema(summary="Revoke one of your tokens", responses={204: None})
    def delete(self, request: Request, token_id: UUID) -> Response:
        get_object_or_404(self.person.tokens, id=token_id)
        tokens.revoke_token(self.person, token_id=token_id)
        return Response(status=204)

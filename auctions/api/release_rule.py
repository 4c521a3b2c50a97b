from django.http import Http404
from drf_spectacular.utils import extend_schema
from msgspec.structs import asdict
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.models import ReleaseRule
from auctions.operations.release_rule import Setting, require_manager, set_release_rule
from auctions.queries.held_bids import rule_of
from core.web.api import Endpoint
from core.web.scopes import Scope
from core.web.serializers import Amount, StrictSerializer


class ReleaseSetting(StrictSerializer):
    is_on = serializers.BooleanField()
    threshold = Amount(
        allow_null=True, default=None, help_text="In the fund's currency. Null for every bid."
    )
    exempt_tokens = serializers.ListField(
        child=serializers.UUIDField(), default=list, max_length=1000
    )


class ReleaseRuleRow(ReleaseSetting):
    proposed = ReleaseSetting(allow_null=True, help_text="It waits for a second manager.")


class OwnReleaseRule(Endpoint):
    write_scope = Scope.ACCOUNTS

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        if self.person.firm_id is None:
            raise Http404

    @extend_schema(summary="Read which of your bids need a second person", responses=ReleaseRuleRow)
    def get(self, request: Request) -> Response:
        return _reply(rule_of(self.person.firm_id))

    @extend_schema(
        summary="Set which of your bids need a second person",
        description="A looser rule is only proposed, until a second manager sets the same one.",
        request=ReleaseSetting,
        responses=ReleaseRuleRow,
    )
    def put(self, request: Request) -> Response:
        require_manager(self.person)
        body = self.read(ReleaseSetting)
        setting = Setting(body["is_on"], body["threshold"], frozenset(body["exempt_tokens"]))
        return _reply(set_release_rule(setting, by=self.person))


def _reply(rule: ReleaseRule | None) -> Response:
    row = asdict(Setting.of(rule)) | {"proposed": Setting.proposed_in(rule)}
    return Response(ReleaseRuleRow(row).data)

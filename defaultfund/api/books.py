from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from defaultfund.api.endpoints import AsOf, day_asked
from defaultfund.queries import books
from doors.api import Endpoint
from doors.schema import list_of
from doors.serializers import Amount, Shape


class FundBalance(Shape):
    contribution = serializers.CharField(source="contribution.id")
    member = serializers.CharField(source="contribution.member_id")
    isa_direct = serializers.BooleanField(source="contribution.isa_direct")
    balance = Amount()
    requirement = Amount()
    excess = Amount()
    shortfall = Amount()
    further = Amount(help_text="Further contributions held, which are no part of `balance`.")


class Balances(Endpoint):
    @extend_schema(summary="List balances", parameters=[AsOf], responses=list_of(FundBalance))
    def get(self, request: Request) -> Response:
        found = books.balances(books.contributions(self.person), on=day_asked(request))
        return self.page(found, FundBalance)

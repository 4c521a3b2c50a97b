"""What several of the auctions' routes take or give."""

from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema_field, extend_schema_serializer
from rest_framework import serializers

from auctions.models import Auction, State
from auctions.models.auctions import KINDS
from auctions.queries import access
from auctions.terms import Invitee
from core.db.fields import UNITS_LIMIT
from core.web.api import Endpoint
from core.web.serializers import Amount, Moment, StrictSerializer, Upload
from rulebook.case import Capacity
from rulebook.conduct import BidClass
from rulebook.formats import FORMATS
from sheets.amounts import NumberFormat

CAPACITIES = [capacity.value for capacity in Capacity]
OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}


def auction_for(endpoint: Endpoint, auction_id: UUID) -> Auction:
    return get_object_or_404(access.auctions(endpoint.person), id=auction_id)


def units_field(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=UNITS_LIMIT, **options)


def id_field(**options: Any) -> serializers.CharField:
    return serializers.CharField(trim_whitespace=False, **options)


class KeywordSafeSerializer(StrictSerializer):
    """Lets the fields `for_` and `class_` stand for keys that are Python keywords."""

    def get_fields(self) -> dict[str, serializers.Field[Any, Any, Any, Any]]:
        return {name.rstrip("_"): field for name, field in super().get_fields().items()}


@extend_schema_serializer(component_name="Invitee")
class InviteeSerializer(KeywordSafeSerializer):
    firm = id_field()
    capacity = serializers.ChoiceField(CAPACITIES)
    for_ = id_field(**OPTIONAL)


class Invitees(StrictSerializer):
    duties = serializers.DictField(
        child=units_field(), help_text="Minimum units by Member.", **OPTIONAL
    )
    invited = InviteeSerializer(many=True, **OPTIONAL)


def read_invitees(rows: list[dict[str, Any]] | None) -> list[Invitee] | None:
    if rows is None:
        return None
    return [Invitee(row["firm"], Capacity(row["capacity"]), row.get("for")) for row in rows]


class TermChanges(StrictSerializer):
    name = serializers.CharField(max_length=200, required=False)
    units = units_field(required=False, help_text="Bidders get it only if it is disclosed.")
    discloses_units = serializers.BooleanField(required=False)
    currency = serializers.CharField(max_length=3, required=False)
    fx = Amount(
        places=12,
        required=False,
        help_text="The currency's price in the fund's. Any other currency needs it.",
    )
    margin = Amount(help_text="Makes a DM auction single-unit.", **OPTIONAL)
    max_spread = Amount(help_text="Makes the auction two-way.", **OPTIONAL)
    isin = serializers.CharField(max_length=12, required=False, allow_blank=True)
    cluster = serializers.CharField(max_length=200, required=False, allow_blank=True)
    asks_deletion = serializers.BooleanField(required=False)
    note = serializers.CharField(max_length=5000, required=False, allow_blank=True)
    commences_at = Moment(required=False)
    expires_at = Moment(required=False)
    accepts_at = Moment(required=False)
    announces_at = Moment(required=False)
    settles_at = Moment(required=False)


class FilePair(StrictSerializer):
    file = Upload()
    mirror = Upload(required=False, help_text="Two-way: the file for the mirror image.")
    number_format = serializers.ChoiceField([each.value for each in NumberFormat], required=False)
    encoding = serializers.CharField(required=False, help_text="Of a file that is not Unicode.")
    sheet = serializers.CharField(required=False, help_text="The workbook's sheet to read.")


@extend_schema_field(str)
class ColumnNames(serializers.ListField):
    """A form field that may be given several times. The schema keeps it a string, as released."""

    child = serializers.CharField(allow_blank=True)


class PortfolioBody(FilePair):
    quantity_column = ColumnNames(
        required=False, help_text="A name, or `#3` for the third. It may be given several times."
    )
    side_column = ColumnNames(
        required=False, help_text="Two-way. By default they are recognised. Empty for none."
    )
    cut = serializers.BooleanField(default=False, help_text="Cut it into the auction's units.")


class PortfolioSize(StrictSerializer):
    columns = serializers.ListField(child=serializers.CharField(allow_blank=True))
    rows = serializers.IntegerField()


@extend_schema_serializer(component_name="OwnPlace")
class OwnInvitation(KeywordSafeSerializer):
    capacity = serializers.ChoiceField(CAPACITIES)
    for_ = id_field(allow_null=True)
    minimum_units = serializers.IntegerField()
    covered_units = serializers.IntegerField(allow_null=True)


class OwnAward(StrictSerializer):
    bid = serializers.UUIDField()
    key = serializers.UUIDField()
    firm = id_field(help_text="The firm that is bound.")
    units = serializers.IntegerField()
    price = Amount(signed=True, help_text="For one unit of the real portfolio.")


class OwnResult(KeywordSafeSerializer):
    awards = OwnAward(many=True)
    failed_awards = serializers.ListField(
        child=serializers.UUIDField(), help_text="Bids that won, until the sale was undone."
    )
    class_ = serializers.ChoiceField([each.value for each in BidClass], allow_null=True)
    hedging = serializers.DictField(child=serializers.CharField(), allow_null=True)
    mirror_shown = serializers.BooleanField(allow_null=True)
    open_offers = serializers.ListField(child=serializers.UUIDField())


class AuctionRow(StrictSerializer):
    id = serializers.UUIDField()
    state = serializers.ChoiceField(State.values)
    drill = serializers.BooleanField(source="case.is_drill")
    name = serializers.CharField()
    group = id_field(source="group_id")
    kind = serializers.ChoiceField(KINDS)
    commences_at = Moment()
    expires_at = Moment()


class Snapshot(AuctionRow, TermChanges, Invitees):
    """Staff get `case`, `duties` and `invited`. An invitee gets `places` and `result`."""

    version = serializers.IntegerField()
    format = serializers.ChoiceField(list(FORMATS), help_text="Follows from `kind` and `margin`.")
    portfolio = PortfolioSize(allow_null=True)
    case = serializers.UUIDField(required=False)
    places = OwnInvitation(many=True, required=False)
    result = OwnResult(**OPTIONAL)

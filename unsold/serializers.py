from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from auctions.models import Auction
from core.db.fields import UNITS_LIMIT
from core.web.serializers import Amount, Day, Moment, StrictSerializer
from rulebook.unsold import PRICE_PLACES, PriceSource, Tool
from unsold.models import Measure
from unsold.queries.leftovers import Leftover

TOOL_CHOICES = [tool.value for tool in Tool]
SOURCE_CHOICES = [source.value for source in PriceSource]


def _auction(**options: Any) -> "serializers.PrimaryKeyRelatedField[Auction]":
    return serializers.PrimaryKeyRelatedField(
        queryset=Auction.objects.all(), pk_field=serializers.UUIDField(), required=False, **options
    )


class MeasureDetails(StrictSerializer):
    reason = serializers.CharField(max_length=2000, help_text="For staff alone.")
    units = serializers.IntegerField(
        min_value=1,
        max_value=UNITS_LIMIT,
        required=False,
        allow_null=True,
        help_text="For a tear-up or additional swaps. Null covers all that is unsold.",
    )
    effective_at = Moment(required=False, help_text="For a tear-up or a group's settlement.")
    further = _auction(help_text="For a further auction: the one to link.")
    deficiency = Amount(required=False, help_text="For a group's settlement.")


class NewMeasure(MeasureDetails):
    tool = serializers.ChoiceField(TOOL_CHOICES)
    auction = _auction(help_text="The auction that left positions unsold.")
    group = serializers.CharField(
        required=False, help_text="In place of an auction, for a group's settlement."
    )


class MeasureRow(StrictSerializer):
    id = serializers.UUIDField()
    case = serializers.UUIDField(source="case_id")
    is_drill = serializers.BooleanField(source="case.is_drill")
    group = serializers.CharField(source="group_id")
    tool = serializers.ChoiceField(TOOL_CHOICES)
    state = serializers.ChoiceField(Measure.State.choices)
    auction = serializers.UUIDField(source="auction_id", allow_null=True)
    further = serializers.UUIDField(source="further_id", allow_null=True)
    units = serializers.IntegerField(allow_null=True)
    deficiency = Amount(allow_null=True)
    effective_at = Moment(allow_null=True)
    reason = serializers.CharField()
    uploads = serializers.ListField(
        source="description.files", child=serializers.CharField(), help_text="The kinds it needs."
    )
    approved_at = Moment(allow_null=True)
    is_reversed = serializers.BooleanField()
    due_on = Day(allow_null=True)


class MeasureLot(StrictSerializer):
    product = serializers.CharField()
    terms = serializers.CharField()
    contracts = serializers.IntegerField(help_text="The clearing house's side; negative if short.")
    price = Amount(places=PRICE_PLACES, help_text="Of one long contract.")
    price_source = serializers.ChoiceField(SOURCE_CHOICES, source="source")
    currency = serializers.CharField()


class MeasurePlan(StrictSerializer):
    products = MeasureLot(many=True, source="basis.lots")
    addressees = serializers.ListField(child=serializers.CharField())
    proceeds = Amount(help_text="What the clearing house receives. Negative if it pays.")
    uncovered = serializers.IntegerField(allow_null=True, help_text="Contracts unsold after it.")
    remarks = serializers.ListField(child=serializers.CharField())


class MeasureShare(StrictSerializer):
    firm = serializers.CharField(source="firm_id")
    account = serializers.CharField(help_text="In a group's settlement, the netting set.")
    product = serializers.CharField(allow_blank=True)
    terms = serializers.CharField(allow_blank=True)
    weight = Amount(help_text="The account's open interest, or its margin.")
    contracts = serializers.IntegerField(help_text="Ended or booked; negative if short.")
    price = Amount(places=PRICE_PLACES, allow_null=True, help_text="Of one long contract.")
    price_source = serializers.ChoiceField(SOURCE_CHOICES, allow_blank=True)
    currency = serializers.CharField()
    amount = Amount(help_text="What the firm pays. Negative if it receives.")


class MeasureNotice(StrictSerializer):
    id = serializers.UUIDField()
    firm = serializers.CharField(source="firm_id")
    title = serializers.CharField(source="__str__")
    text = serializers.CharField(source="measure.description.announcement")
    rule = serializers.CharField(source="measure.description.rule")
    measure = serializers.UUIDField(source="measure_id")
    tool = serializers.ChoiceField(TOOL_CHOICES, source="measure.tool")
    is_drill = serializers.BooleanField(source="measure.case.is_drill")
    group = serializers.CharField(source="measure.group_id")
    further = serializers.UUIDField(source="measure.further_id", allow_null=True)
    given_at = Moment(source="measure.approved_at")
    is_withdrawn = serializers.BooleanField(source="measure.is_reversed")
    effective_at = Moment(source="measure.effective_at", allow_null=True)
    due_on = Day(source="measure.due_on", allow_null=True)


class UnsoldAuction(StrictSerializer):
    auction = serializers.UUIDField(source="auction.id")
    group = serializers.CharField(source="auction.group_id")
    units = serializers.IntegerField(help_text="That no bid or residual settlement took.")
    best_price = Amount(allow_null=True, help_text="The best accepted for a unit.")
    uncovered = serializers.IntegerField(
        allow_null=True, help_text="Contracts still unsold, once a measure has covered some."
    )
    obstacles = serializers.SerializerMethodField(help_text="By tool; null if it may be used.")

    @extend_schema_field(serializers.DictField(child=serializers.CharField(allow_null=True)))
    def get_obstacles(self, leftover: Leftover) -> dict[str, str | None]:
        return {tool.value: obstacle or None for tool, _, obstacle in leftover.tools}


class UnsoldGroup(StrictSerializer):
    group = serializers.CharField()
    obstacle = serializers.CharField(allow_null=True, help_text="Null if it may be settled.")


class Unsold(StrictSerializer):
    auctions = UnsoldAuction(many=True)
    groups = UnsoldGroup(many=True)

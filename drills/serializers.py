"""The bodies and replies of the drills' routes."""

from datetime import timedelta
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from auctions.api.serializers import KeywordSafeSerializer, id_field
from core.web.serializers import Amount, Day, Moment, StrictSerializer
from drills.lots import Format
from drills.models import Fund
from drills.operations import starting
from drills.scenarios import Scenario
from porting.api.serializers import PortingProgress
from rulebook.conduct import BidClass

SCENARIOS = [scenario.value for scenario in Scenario]
CLASSES = [bid_class.value for bid_class in BidClass]


def seed_field() -> serializers.IntegerField:
    return serializers.IntegerField(
        default=None,
        allow_null=True,
        help_text="The same seed gives the same simulated bids.",
    )


@extend_schema_field({"type": "integer"})
class Seconds(serializers.Field[timedelta, Any, int, Any]):
    def to_representation(self, value: timedelta) -> int:
        return round(value.total_seconds())


class DrillAuction(StrictSerializer):
    group = id_field()
    format = serializers.ChoiceField(Format.values)


class NewDrill(StrictSerializer):
    name = serializers.CharField(max_length=100)
    auctions = DrillAuction(many=True)
    scenario = serializers.ChoiceField(SCENARIOS, default=Scenario.SEVERE.value)
    fund = serializers.ChoiceField(Fund.values, default=Fund.MADE_UP.value)
    members = serializers.ListField(child=id_field(), default=list)
    all_members = serializers.BooleanField(default=False, help_text="All that could bid.")
    with_appointees = serializers.BooleanField(default=True)
    simulated = serializers.IntegerField(
        default=starting.USUAL_SIMULATED,
        help_text="With today's fund, one stands in for each Member that is not invited.",
    )
    client_accounts = serializers.IntegerField(
        default=0, help_text="To port, with simulated clients."
    )
    commences_at = Moment(default=None, allow_null=True)
    minutes = serializers.IntegerField(default=60, help_text="At most a week.")
    seed = seed_field()


class StartedDrill(StrictSerializer):
    id = serializers.UUIDField(help_text="Also the id of its case.")
    approval = serializers.UUIDField(help_text="It sends the invitations.")
    auctions = serializers.ListField(child=serializers.UUIDField())


class NewPractice(DrillAuction):
    minutes = serializers.IntegerField(default=5, help_text="At most an hour.")
    seed = seed_field()


class StartedPractice(StrictSerializer):
    id = serializers.UUIDField(source="case_id")
    auction = serializers.UUIDField(source="id")


class DrillRow(StrictSerializer):
    id = serializers.UUIDField(source="case_id")
    name = serializers.CharField()
    drill = serializers.BooleanField(source="case.is_drill")
    practice = serializers.BooleanField(source="case.is_practice")
    scenario = serializers.ChoiceField(SCENARIOS)
    fund = serializers.ChoiceField(Fund.values)
    started_at = Moment(source="case.opened_at")
    ended_on = Day(source="case.closed_on", allow_null=True)


class DrillStep(StrictSerializer):
    count = serializers.IntegerField()
    median_seconds = Seconds(source="median", allow_null=True)


class DrillTally(StrictSerializer):
    invitations = serializers.IntegerField()
    read = DrillStep()
    connected = DrillStep()
    bid = DrillStep()
    duties = serializers.IntegerField()
    duties_met = serializers.IntegerField()


class EarlierDrill(StrictSerializer):
    drill = DrillRow()
    tally = DrillTally()


class DrillTurn(KeywordSafeSerializer):
    auction = serializers.UUIDField(source="auction.id")
    firm = serializers.CharField(source="firm.id")
    read_after_seconds = Seconds(source="read_after", allow_null=True)
    connected_after_seconds = Seconds(source="connected_after", allow_null=True)
    bid_after_seconds = Seconds(source="bid_after", allow_null=True)
    minimum_units = serializers.IntegerField()
    covered_units = serializers.IntegerField()
    units_won = serializers.IntegerField()
    class_ = serializers.ChoiceField(CLASSES, source="bid_class", allow_null=True)


class DrillCall(StrictSerializer):
    firm = serializers.CharField(source="firm.id")
    reasons = serializers.ListField(child=serializers.CharField())


class DrillCover(StrictSerializer):
    auction = serializers.UUIDField(source="auction.id")
    invited = serializers.IntegerField()
    short = serializers.IntegerField()
    minimum_units = serializers.IntegerField()
    covered_units = serializers.IntegerField()
    units_won = serializers.IntegerField(source="units_sold", allow_null=True)


class DrillClass(KeywordSafeSerializer):
    class_ = serializers.ChoiceField(CLASSES, source="bid_class")
    real = serializers.IntegerField()
    simulated = serializers.IntegerField()


class DrillLayer(StrictSerializer):
    step = serializers.CharField()
    paragraph = serializers.IntegerField()
    amount = Amount(source="total")


class DrillWaterfall(StrictSerializer):
    loss = Amount()
    uncovered = Amount()
    steps = DrillLayer(source="used", many=True)


class DrillPorting(PortingProgress):
    share_of_accounts = serializers.FloatField(help_text="Ported in time, from 0 to 1.")
    share_of_margin = serializers.FloatField()


class DrillReport(StrictSerializer):
    drill = DrillRow()
    seed = serializers.IntegerField(source="drill.seed")
    tally = DrillTally(help_text="Of the real firms.")
    last = EarlierDrill(source="earlier", allow_null=True)
    turns = DrillTurn(source="participations", many=True)
    calls = DrillCall(many=True)
    coverage = DrillCover(many=True)
    classes = DrillClass(many=True)
    waterfall = DrillWaterfall(allow_null=True)
    porting = DrillPorting(allow_null=True, help_text="Null until the Porting Period opens.")


class DrillPart(StrictSerializer):
    drill = DrillRow()
    firm = serializers.CharField(source="firm.id")
    tally = DrillTally()
    last = EarlierDrill(source="earlier", allow_null=True)
    turns = DrillTurn(source="participations", many=True)
    lessons = serializers.ListField(child=serializers.CharField())
    charged = Amount(allow_null=True, help_text="What the firm would have paid from the fund.")

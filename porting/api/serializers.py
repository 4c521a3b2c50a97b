from rest_framework import serializers

from core.web.serializers import Amount, Moment, StrictSerializer
from porting.models import AccountKind, Stage
from porting.queries.access import TURNS


class RegisteredClientRow(StrictSerializer):
    id = serializers.CharField(allow_blank=True, help_text="Empty for the undisclosed clients.")
    name = serializers.CharField()
    contact = serializers.CharField(allow_blank=True)
    email = serializers.CharField(allow_blank=True)
    phone = serializers.CharField(allow_blank=True)
    margin = Amount()


class ClientPositionRow(StrictSerializer):
    group = serializers.CharField()
    product = serializers.CharField()
    currency = serializers.CharField()
    quantity = Amount(signed=True)


class ClientAccountRow(StrictSerializer):
    id = serializers.UUIDField()
    member = serializers.CharField(source="member_id")
    account = serializers.CharField(source="code")
    kind = serializers.ChoiceField(AccountKind.choices)
    backup = serializers.CharField(source="backup_id", allow_null=True)
    margin = Amount()
    clients = RegisteredClientRow(source="client_list", many=True)


class ClientAccountWithPositions(ClientAccountRow):
    positions = ClientPositionRow(source="position_list", many=True)


class ElectionRow(StrictSerializer):
    id = serializers.UUIDField()
    replacement = serializers.CharField(
        source="replacement_id", allow_null=True, help_text="Null to close out."
    )
    received_at = Moment()


class PortingClientRow(StrictSerializer):
    id = serializers.CharField(source="firm_id", allow_null=True, help_text="Null if undisclosed.")
    name = serializers.CharField()
    margin = Amount()
    election = ElectionRow(allow_null=True)


class PortingAccountRow(StrictSerializer):
    """Reads an `AccountView`."""

    id = serializers.UUIDField(source="account.id")
    case = serializers.UUIDField(source="account.case_id")
    defaulter = serializers.CharField(source="account.case.defaulter_id")
    is_drill = serializers.BooleanField(source="account.case.is_drill")
    account = serializers.CharField(source="account.code")
    kind = serializers.ChoiceField(AccountKind.choices, source="account.kind")
    stage = serializers.ChoiceField(Stage.choices, source="account.stage")
    is_lost = serializers.BooleanField(
        source="account.is_lost", help_text="The period ended with the account at this stage."
    )
    turn = serializers.ChoiceField(sorted(set(TURNS.values())), allow_null=True)
    ends_at = Moment(source="account.case.porting.ends_at", allow_null=True)
    margin = Amount(help_text="A client of an omnibus account sees only its own.")
    backup = serializers.CharField(source="backup_id", allow_null=True)
    clients = PortingClientRow(many=True)
    replacement = serializers.CharField(source="account.request.replacement_id", allow_null=True)
    request = serializers.UUIDField(
        source="account.request_id",
        allow_null=True,
        help_text="What the replacement signs. It changes whenever the account does.",
    )
    signatories = serializers.ListField(child=serializers.CharField())


class PortingAccountWithPositions(PortingAccountRow):
    positions = ClientPositionRow(
        many=True, allow_null=True, help_text="Null for a client of an omnibus account."
    )


class PortingAccountFilter(StrictSerializer):
    case = serializers.UUIDField(required=False)
    stage = serializers.ChoiceField(Stage.choices, required=False)


class PossibleReplacement(StrictSerializer):
    id = serializers.CharField()
    name = serializers.CharField()


class PortingTally(StrictSerializer):
    accounts = serializers.IntegerField()
    margin = Amount()


class PortingProgress(StrictSerializer):
    opened_at = Moment(source="period.opened_at")
    ends_at = Moment(source="period.ends_at")
    is_open = serializers.BooleanField(source="period.is_open")
    ported = PortingTally()
    pending = PortingTally()
    lost = PortingTally(help_text="Past the deadline, or elected to close out.")


class PortingCall(StrictSerializer):
    firm = serializers.CharField(source="firm_id")
    name = serializers.CharField()
    contact = serializers.CharField(allow_blank=True)
    phone = serializers.CharField(allow_blank=True)
    reason = serializers.CharField(help_text="For people to read.")
    accounts = serializers.IntegerField()
    margin = Amount()


class NewPortingPeriod(StrictSerializer):
    ends_at = Moment(
        required=False, help_text="By default 13:00 CET on the business day after the default."
    )


class PortingExtension(StrictSerializer):
    ends_at = Moment()
    reason = serializers.CharField(max_length=2000)


class NewElection(StrictSerializer):
    replacement = serializers.CharField(
        allow_null=True, max_length=200, help_text="A Member ID, or null to close out."
    )


class PaperElection(NewElection):
    client = serializers.CharField(
        allow_null=True, max_length=200, help_text="Null if undisclosed."
    )
    received_at = Moment()
    reference = serializers.CharField(max_length=2000, help_text="How it came, and who signed it.")


class PortingSignature(StrictSerializer):
    requests = serializers.ListField(
        child=serializers.UUIDField(), max_length=10_000, help_text="Each account's `request`."
    )


class NewTransfers(StrictSerializer):
    accounts = serializers.ListField(
        child=serializers.UUIDField(),
        required=False,
        max_length=10_000,
        help_text="By default, all that their replacements have accepted.",
    )

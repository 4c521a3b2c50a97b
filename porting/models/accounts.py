from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from auctions.models import Case
from core.db.fields import MoneyField, RandomId
from participants.models import Firm, Group
from porting.details import AccountDetails, Client
from porting.models.register import AccountFields, AccountKind


class Stage(models.TextChoices):
    """How far an account has come. A lost account keeps the stage at which time ran out."""

    ELECTING = "electing", "Waiting for an election"
    DISAGREED = "disagreed", "Clients disagree"
    CLOSING_OUT = "closing_out", "Elected to close out"
    ACCEPTING = "accepting", "Waiting for the replacement"
    CONFIRMING = "confirming", "Waiting for the clearing house"
    PORTED = "ported", "Ported"


WHY_LOST = {
    Stage.ELECTING: "An election was missing at the deadline.",
    Stage.DISAGREED: "Its clients did not all name the same member.",
    Stage.CLOSING_OUT: "A client elected to close out.",
    Stage.ACCEPTING: "The replacement had not accepted by the deadline.",
    Stage.CONFIRMING: "The clearing house had not confirmed the transfer by the deadline.",
}


class CurrentAccounts(models.Manager["CaseAccount"]):
    def get_queryset(self) -> models.QuerySet["CaseAccount"]:
        return super().get_queryset().filter(is_removed=False)


class CaseAccount(AccountFields):
    """One of a defaulter's accounts, copied from the register, or one of its ISA Direct members."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="client_accounts")
    groups = ArrayField(models.TextField(), default=list, help_text="The licences that it needs.")
    currencies = ArrayField(models.CharField(max_length=3), default=list)
    stage = models.TextField(choices=Stage, default=Stage.ELECTING)
    request = models.OneToOneField(
        "PortingRequest",
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="To the Member that all its clients now name.",
    )
    is_lost = models.BooleanField(default=False, help_text="The Porting Period ended first.")
    is_removed = models.BooleanField(default=False, help_text="It was on the register in error.")

    objects = CurrentAccounts()

    class Meta:
        ordering = ["-margin", "code"]
        constraints = [
            models.UniqueConstraint(
                name="an_account_once_in_a_case",
                fields=["case", "code"],
                condition=models.Q(is_removed=False) & ~models.Q(kind="isa_direct"),
            ),
            models.CheckConstraint(
                name="ported_on_a_request_and_in_time",
                condition=~models.Q(stage="ported")
                | models.Q(request__isnull=False, is_lost=False),
            ),
        ]

    def get_absolute_url(self) -> str:
        return reverse("porting_account", args=[self.id])

    @property
    def title(self) -> str:
        return f"ISA Direct member {self.code}" if self.is_isa_direct else f"Account {self.code}"

    @property
    def is_isa_direct(self) -> bool:
        return self.kind == AccountKind.ISA_DIRECT

    @property
    def is_omnibus(self) -> bool:
        return self.kind == AccountKind.OMNIBUS

    @property
    def is_ported(self) -> bool:
        return self.stage == Stage.PORTED

    @property
    def replacement(self) -> Firm | None:
        return self.request.replacement if self.request else None

    @property
    def status(self) -> str:
        if not self.is_lost:
            return self.get_stage_display()
        return "Without an agent" if self.is_isa_direct else "To be liquidated"

    @property
    def why_lost(self) -> str:
        return WHY_LOST[Stage(self.stage)] if self.is_lost else ""

    @property
    def details(self) -> AccountDetails:
        clients = (row.details for row in self.clients.all())
        return self._details(tuple(sorted(clients, key=lambda client: client.id)))

    def set_details(self, details: AccountDetails) -> None:
        super().set_details(details)
        self.groups = sorted({position.group for position in details.positions})
        self.currencies = sorted({position.currency for position in details.positions})


class CaseClient(RandomId):
    """A client of such an account. With no firm, it stands for all who are not disclosed."""

    account = models.ForeignKey(CaseAccount, models.PROTECT, related_name="clients")
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    name = models.TextField()
    contact = models.TextField(blank=True)
    email = models.EmailField(blank=True)
    phone = models.TextField(blank=True)
    margin = MoneyField()
    election = models.OneToOneField(
        "Election", models.PROTECT, null=True, related_name="+", help_text="The one in force."
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                name="a_client_once_in_an_account", fields=["account", "firm"], nulls_distinct=False
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def details(self) -> Client:
        return Client(
            id=self.firm_id or "",
            name=self.name,
            contact=self.contact,
            email=self.email,
            phone=self.phone,
            margin=self.margin,
        )


class LiquidationFigures(RandomId):
    """An account's figures in one group. They count unless the account has ported."""

    account = models.ForeignKey(CaseAccount, models.PROTECT, related_name="figures")
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    loss = MoneyField(help_text="Close-out loss and costs, before auctions.")
    collateral = MoneyField()
    share = models.DecimalField(
        max_digits=13, decimal_places=12, help_text="Of the group's auction and residual payments."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(name="figures_once_in_a_group", fields=["account", "group"]),
            models.CheckConstraint(
                name="account_figures_in_range",
                condition=models.Q(collateral__gte=0, share__gte=0, share__lte=1),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.account} in {self.group_id}"

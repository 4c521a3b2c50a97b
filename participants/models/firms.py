import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from core.db.fields import MoneyField, RandomId


def address_line(street: str, postcode: str, city: str, country: str) -> str:
    return ", ".join(filter(None, [street, f"{postcode} {city}".strip(), country]))


class Group(models.Model):
    """A Liquidation Group."""

    class ProductType(models.TextChoices):
        RATES = "rates", "OTC rates"
        FX = "fx", "FX"
        EQUITY = "equity", "Equity"
        FIXED_INCOME = "fixed_income", "Listed fixed income"
        BONDS = "bonds", "Bonds and repo"
        OTHER = "other", "Other"

    RATES_AND_FX = (ProductType.RATES, ProductType.FX)

    id = models.TextField(primary_key=True)
    name = models.TextField()
    margin = MoneyField(help_text="The Initial and Additional Margin of all Members.")
    product_type = models.TextField(choices=ProductType, blank=True, default="")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class RealFirms(models.Manager["Firm"]):
    """The default manager. It leaves out simulated firms, which only drills use."""

    def get_queryset(self) -> models.QuerySet["Firm"]:
        return super().get_queryset().filter(is_simulated=False)


class Firm(models.Model):
    class Kind(models.TextChoices):
        CLEARING_MEMBER = "clearing_member", "Clearing Member"
        FCM = "fcm", "FCM Clearing Member"
        ISA_DIRECT = "isa_direct", "ISA Direct member"
        CLIENT = "client", "Client"
        BIDDING_AGENT = "bidding_agent", "Bidding agent"

    MEMBER_KINDS = (Kind.CLEARING_MEMBER, Kind.FCM)
    # Those who face the clearing house themselves, and so hold licences.
    DIRECT_KINDS = (*MEMBER_KINDS, Kind.ISA_DIRECT)

    id = models.TextField("Member ID", primary_key=True)
    name = models.TextField()
    kind = models.TextField(choices=Kind, default=Kind.CLEARING_MEMBER)
    clearing_agent = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="isa_direct_members"
    )
    indemnified = models.BooleanField(default=False, help_text="By its Clearing Agent.")
    lei = models.CharField("LEI", max_length=20, blank=True)
    street = models.TextField(blank=True)
    postcode = models.TextField(blank=True)
    city = models.TextField(blank=True)
    country = models.TextField(blank=True)
    coordinator = models.TextField(blank=True)
    coordinator_email = models.EmailField(blank=True)
    coordinator_phone = models.TextField(blank=True)
    deputy = models.TextField(blank=True)
    deputy_email = models.EmailField(blank=True)
    deputy_phone = models.TextField(blank=True)
    currencies = ArrayField(
        models.CharField(max_length=3), default=list, help_text="Those it clears; empty for all."
    )
    bond_currencies = ArrayField(
        models.CharField(max_length=3), default=list, help_text="Its Bonds Trading Sheet."
    )
    suspended_on = models.DateField(null=True)
    defaulted_on = models.DateField(null=True)
    licences_ended_on = models.DateField(null=True)
    trades_settled_on = models.DateField(null=True, help_text="When its last trade was settled.")
    is_simulated = models.BooleanField(default=False, help_text="It only fills seats in drills.")

    objects = RealFirms()
    with_simulated = models.Manager["Firm"]()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(
                name="only_isa_direct_members_have_a_clearing_agent",
                condition=models.Q(kind="isa_direct", clearing_agent__isnull=False)
                | (~models.Q(kind="isa_direct") & models.Q(clearing_agent=None)),
            ),
        ]
        triggers = [pgtrigger.ReadOnly(name="real_or_not", fields=["is_simulated"])]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("firm", args=[self.id])

    @property
    def address(self) -> str:
        return address_line(self.street, self.postcode, self.city, self.country)

    @property
    def chain(self) -> str:
        return f"firm:{self.id}"

    @property
    def licensed_groups(self) -> list[str]:
        return sorted(licence.group_id for licence in self.licences.all())

    @property
    def is_direct(self) -> bool:
        return self.kind in self.DIRECT_KINDS

    @property
    def is_member(self) -> bool:
        return self.kind in self.MEMBER_KINDS


class Licence(RandomId):
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="licences")
    group = models.ForeignKey(Group, models.PROTECT, related_name="licences")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_licence", fields=["firm", "group"])]

    def __str__(self) -> str:
        return f"{self.firm_id} in {self.group_id}"


class Activity(RandomId):
    """A firm's last three months in one group and currency, and for repos in one Bonds Cluster."""

    KEY = ("firm_id", "group_id", "currency", "cluster")

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="activity")
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)
    cluster = models.TextField(blank=True)
    trades = models.PositiveBigIntegerField()
    notional = MoneyField()
    margin = MoneyField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_activity_row", fields=["firm", "group", "currency", "cluster"]
            )
        ]

    def __str__(self) -> str:
        parts = [f"{self.firm_id} in {self.group_id}", self.currency, self.cluster]
        return ", ".join(filter(None, parts))

import secrets
from decimal import Decimal
from enum import Enum

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from auctions.models.cases import Case
from auctions.models.portfolios import Portfolio
from core import house
from core.db.fields import MoneyField, RandomId, append_only, choices_of
from core.refusals import Refused
from participants.models import Firm, Group
from records import audit
from rulebook import bidding
from rulebook.case import Capacity
from rulebook.formats import AuctionFormat, Kind

KINDS = [("dm", "DM auction"), ("hedging", "Hedging auction"), ("bonds", "Bonds auction")]


class State(models.TextChoices):
    DRAFT = "draft"
    PUBLISHED = "published"
    OPEN = "open"
    CLOSED = "closed"
    ACCEPTED = "accepted"
    SETTLED = "settled"
    CANCELLED = "cancelled"


class Event(Enum):
    """All that can happen to an auction: how it is worded, and the states that allow it."""

    EDIT = "be edited", State.DRAFT
    PUBLISH = "be published", State.DRAFT
    AMEND = "be amended or extended", State.PUBLISHED, State.OPEN
    REVOKE = "have a bid revoked", State.OPEN
    VOID = "have a bid voided", State.OPEN, State.CLOSED
    ENTER = "take a bid that came by e-mail", State.OPEN, State.CLOSED
    REOPEN = "be re-opened", State.CLOSED
    CANCEL = "be cancelled", State.PUBLISHED, State.OPEN, State.CLOSED
    PRICE = "get a reference price", State.DRAFT, State.PUBLISHED, State.OPEN, State.CLOSED
    ACCEPT = "be accepted", State.CLOSED
    RESIDUAL = "have a residual settlement", State.ACCEPTED
    SETTLE = "be settled", State.ACCEPTED
    ANNUL = "have a sale annulled", State.ACCEPTED, State.SETTLED

    def __init__(self, wording: str, *states: State) -> None:
        self.wording, self.states = wording, states


def toss() -> bool:
    """Draws whether bidders see the mirror image. A migration refers to it by this name.

    Whether bidders see the mirror image is drawn at random (Reading 7).
    """
    return secrets.choice([True, False])


class Auction(RandomId):
    LIVE = (State.PUBLISHED, State.OPEN)
    UNDECIDED = (*LIVE, State.CLOSED)
    DECIDED = (State.ACCEPTED, State.SETTLED)

    case = models.ForeignKey(Case, models.PROTECT, related_name="auctions")
    group = models.ForeignKey(Group, models.PROTECT, related_name="+")
    kind = models.TextField(choices=KINDS)
    name = models.TextField()
    state = models.TextField(choices=State, default=State.DRAFT, db_index=True)
    version = models.PositiveIntegerField(default=1, help_text="Of the terms.")
    revision = models.PositiveIntegerField(
        default=0, help_text="Incremented on each change to the auction. Bids do not increment it."
    )

    units = models.PositiveIntegerField(default=1)
    discloses_units = models.BooleanField(default=False)
    currency = models.CharField(max_length=3, default=house.currency)
    fx = models.DecimalField(max_digits=27, decimal_places=12, default=1)
    corrected_fx = models.DecimalField(
        max_digits=27, decimal_places=12, null=True, help_text="Replaces `fx` in the loss."
    )
    margin = MoneyField(null=True)
    max_spread = MoneyField(null=True)
    isin = models.CharField(max_length=12, blank=True)
    cluster = models.TextField(blank=True)
    asks_deletion = models.BooleanField(default=False)
    note = models.TextField(blank=True, help_text="Further terms.")

    commences_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    accepts_at = models.DateTimeField()
    announces_at = models.DateTimeField()
    settles_at = models.DateTimeField()

    portfolio = models.ForeignKey(
        Portfolio, models.PROTECT, null=True, related_name="+", help_text="One real unit."
    )
    shown = models.ForeignKey(
        Portfolio, models.PROTECT, null=True, related_name="+", help_text="What bidders see."
    )
    leftover = models.ForeignKey(Portfolio, models.PROTECT, null=True, related_name="+")
    draws_mirror = models.BooleanField(default=toss, help_text="Secret until acceptance.")

    created_at = models.DateTimeField(default=timezone.now)
    reminded_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True, help_text="From then on staff could see prices.")
    reopened_at = models.DateTimeField(
        null=True, help_text="The last time. Staff have seen the prices of all earlier bids."
    )
    announced_at = models.DateTimeField(null=True)
    final_spread_applies = models.BooleanField(
        default=False,
        help_text="It was accepted when a narrowed spread still invalidated earlier bids.",
    )
    taken_over_by = models.TextField(
        blank=True, help_text="The measure that dealt with unsold units, and so ended offers."
    )

    class Meta:
        ordering = ["expires_at", "name", "id"]
        constraints = [
            models.CheckConstraint(
                name="times_in_order",
                condition=Q(commences_at__lte=F("expires_at"))
                & Q(expires_at__lte=F("accepts_at"))
                & Q(accepts_at__lte=F("announces_at"))
                & Q(announces_at__lte=F("settles_at")),
            ),
            models.CheckConstraint(
                name="margin_only_for_one_dm_unit",
                condition=Q(margin=None) | Q(margin__gt=0, kind=Kind.DM.value, units=1),
            ),
            models.CheckConstraint(
                name="hedging_is_two_way",
                condition=~Q(kind=Kind.HEDGING.value, max_spread=None),
            ),
            models.CheckConstraint(name="something_on_sale", condition=Q(units__gte=1, fx__gt=0)),
        ]
        triggers = [pgtrigger.ReadOnly(name="drawn_once", fields=["case", "draws_mirror"])]

    def __str__(self) -> str:
        return self.case.marked(self.name)

    def get_absolute_url(self) -> str:
        return reverse("auction", args=[self.id])

    @property
    def chain(self) -> str:
        return f"auction:{self.id}"

    @property
    def format(self) -> AuctionFormat:
        return AuctionFormat.of(self.kind, margin=self.margin, max_spread=self.max_spread)

    @property
    def shows_units(self) -> bool:
        """Whether invitees are told how many units are on sale.

        Staff may disclose the number (Reading 8).
        """
        return self.discloses_units or self.format.is_single_unit

    @property
    def allows_release(self) -> bool:
        """True in rates and FX (DM Auction Rules 3.7.2), and in a group with no product type."""
        return self.group.product_type in ("", *Group.RATES_AND_FX)

    @property
    def is_live(self) -> bool:
        return self.state in self.LIVE

    @property
    def rate(self) -> Decimal:
        """The exchange rate that counts: as published, unless it was corrected later."""
        return Decimal(self.corrected_fx or self.fx)

    @property
    def is_decided(self) -> bool:
        return self.state in self.DECIDED

    @property
    def is_unsealed(self) -> bool:
        """Whether staff may see prices. Those of an auction cancelled while open stay sealed."""
        return self.closed_at is not None and not self.is_live

    @property
    def awaits_deletion(self) -> bool:
        return self.asks_deletion and (self.is_decided or self.state == State.CANCELLED)

    @property
    def allows(self) -> set[str]:
        """The names of the events allowed now, for templates."""
        return {event.name for event in Event if self.state in event.states}

    def require(self, event: Event) -> None:
        if self.state not in event.states:
            state = "a draft" if self.state == State.DRAFT else self.state
            raise Refused(
                f"This auction is {state}. "
                f"It can {event.wording} only while it is {' or '.join(event.states)}."
            )


def simulated_only_in_drills() -> pgtrigger.Trigger:
    """Standings follow from duties and bids, so a real auction must have no simulated ones."""
    return pgtrigger.Trigger(
        name="simulated_only_in_drills",
        when=pgtrigger.After,
        operation=pgtrigger.Insert,
        level=pgtrigger.Statement,
        referencing=pgtrigger.Referencing(new="added"),  # type: ignore[no-untyped-call]
        func="""
            IF EXISTS (
                SELECT FROM added
                JOIN participants_firm f ON f.id = added.firm_id AND f.is_simulated
                JOIN auctions_auction a ON a.id = added.auction_id
                JOIN auctions_case c ON c.id = a.case_id AND NOT c.is_drill
            ) THEN
                RAISE check_violation USING MESSAGE = 'A simulated firm takes part only in drills';
            END IF;
            RETURN NULL;
        """,
    )


class Invitation(RandomId):
    """A firm's invitation to an auction, in one capacity. A mandatory one carries its duty."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="invitations")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    capacity = models.TextField(choices=choices_of(Capacity))
    appointer = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    minimum_units = models.PositiveIntegerField(
        default=0, help_text="0 where there is no duty, or it was lifted."
    )

    class Meta:
        ordering = ["firm_id", "-minimum_units", "capacity", "appointer_id"]
        constraints = [
            models.UniqueConstraint(
                name="invited_once",
                fields=["auction", "firm", "capacity", "appointer"],
                nulls_distinct=False,
            ),
            models.CheckConstraint(
                name="only_mandatory_has_a_duty",
                condition=Q(minimum_units=0) | Q(capacity=Capacity.MANDATORY.value),
            ),
        ]
        triggers = [
            pgtrigger.ReadOnly(name="never_moved", fields=["auction", "firm"]),
            simulated_only_in_drills(),
        ]

    def __str__(self) -> str:
        role = CAPACITY_NAMES[Capacity(self.capacity)]
        return f"{role} for {self.appointer}" if self.appointer_id else role

    @property
    def bound_id(self) -> str:
        return bidding.bound_firm(
            capacity=Capacity(self.capacity), firm=self.firm_id, appointer=self.appointer_id
        )

    @property
    def duty_holder_id(self) -> str | None:
        return bidding.duty_holder(
            capacity=Capacity(self.capacity), firm=self.firm_id, appointer=self.appointer_id
        )


CAPACITY_NAMES = {
    Capacity.MANDATORY: "Mandatory Participant",
    Capacity.MEMBER: "Invited member",
    Capacity.BIDDING_AGENT: "Bidding Agent",
    Capacity.CLIENT: "Client",
    Capacity.CLEARING_AGENT: "Clearing Agent",
    Capacity.SELECTED: "Selected Auction Participant",
}


class TermsVersion(RandomId):
    """The terms as they were published or amended."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    terms = models.JSONField(help_text="With the units, which may be a secret.")
    shown = models.ForeignKey(Portfolio, models.PROTECT, related_name="+")
    duties = models.JSONField()
    reason = models.TextField(blank=True)
    prejudiced = ArrayField(
        models.TextField(), default=list, help_text="The firms that may revoke earlier bids."
    )
    revocable_until = models.DateTimeField(null=True)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(name="one_version", fields=["auction", "number"])]
        triggers = append_only()

    def __str__(self) -> str:
        return f"Version {self.number}"

    @property
    def digest(self) -> str:
        return audit.digest([self.terms, self.shown.sha256, self.duties, self.prejudiced])


class Presence(models.Model):
    """A firm's connection to one server. It lapses by itself if that server dies."""

    pk = models.CompositePrimaryKey("auction", "firm", "server")
    auction = models.ForeignKey(Auction, models.CASCADE, related_name="presences")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    server = models.UUIDField()
    since = models.DateTimeField(default=timezone.now)
    until = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.firm_id} until {self.until}"

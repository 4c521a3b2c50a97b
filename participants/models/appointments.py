from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.db.fields import RandomId, append_only, choices_of
from core.render import formatting
from participants.models.firms import Firm, address_line
from participants.models.people import Person
from rulebook.case import Capacity

TITLES = {
    Capacity.BIDDING_AGENT: "Bidding Agent",
    Capacity.CLIENT: "Client Participant",
    Capacity.CLEARING_AGENT: "Clearing Agent Participant",
    Capacity.SELECTED: "Selected Auction Participant",
}


class Appointment(RandomId):
    """One of the four forms by which a firm lets another bid (DM Auction Rules 3.3 to 3.6)."""

    class State(models.TextChoices):
        DRAFT = "draft"
        COUNTERSIGNING = "countersigning", "Waiting for countersignatures"
        SUBMITTED = "submitted", "With the clearing house"
        ACCEPTED = "accepted"
        WITHDRAWN = "withdrawn"
        DECLINED = "declined"
        VETOED = "vetoed"
        ENDED = "ended"

    class Status(models.TextChoices):
        """The state as of today: an accepted form comes into force, and runs out, by its dates."""

        DRAFT = "draft"
        COUNTERSIGNING = "countersigning", "Waiting for countersignatures"
        SUBMITTED = "submitted", "With the clearing house"
        ACCEPTED = "accepted"
        IN_FORCE = "in_force", "In force"
        WITHDRAWN = "withdrawn"
        DECLINED = "declined"
        VETOED = "vetoed"
        ENDED = "ended"

    PENDING = (State.DRAFT, State.COUNTERSIGNING, State.SUBMITTED)

    capacity = models.TextField(choices=choices_of(Capacity))
    appointer = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    appointee = models.ForeignKey(
        Firm,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="A firm that is new to the platform gets its row when the form is accepted.",
    )
    state = models.TextField(choices=State, default=State.DRAFT)
    version = models.PositiveIntegerField(default=1, help_text="A signature is for one version.")

    company = models.TextField()
    lei = models.CharField("LEI", max_length=20, blank=True)
    street = models.TextField(blank=True)
    postcode = models.TextField(blank=True)
    city = models.TextField(blank=True)
    country = models.TextField(blank=True)
    contact_name = models.TextField(blank=True)
    contact_phone = models.TextField(blank=True)
    contact_fax = models.TextField(blank=True)
    contact_email = models.EmailField(blank=True)
    is_affiliate = models.BooleanField(null=True, help_text="Null where the form does not ask.")
    groups = ArrayField(models.TextField(), default=list, help_text="Empty for all.")

    drafted_at = models.DateTimeField(default=timezone.now)
    is_shared = models.BooleanField(default=False, help_text="The appointee has been shown it.")
    is_loaded = models.BooleanField(default=False, help_text="Sample data, which nobody signed.")
    accepted_by = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    accepted_at = models.DateTimeField(null=True)
    effective_on = models.DateField(null=True)
    ends_on = models.DateField(null=True, help_text="The first day on which it no longer holds.")
    reason = models.TextField(blank=True, help_text="Why it was stopped.")

    class Meta:
        ordering = ["-drafted_at"]
        constraints = [
            models.CheckConstraint(
                name="no_firm_appoints_itself", condition=~models.Q(appointer=models.F("appointee"))
            ),
            models.CheckConstraint(
                name="accepted_for_a_firm_from_a_day",
                condition=~models.Q(state="accepted")
                | models.Q(appointee__isnull=False, effective_on__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.company} as {self.title} of {self.appointer}"

    def get_absolute_url(self) -> str:
        return reverse("appointment", args=[self.id])

    @property
    def chain(self) -> str:
        return f"appointment:{self.id}"

    @property
    def title(self) -> str:
        return TITLES[Capacity(self.capacity)]

    @property
    def address(self) -> str:
        return address_line(self.street, self.postcode, self.city, self.country)

    @property
    def status(self) -> Status:
        today = formatting.today()
        if self.state == self.State.ACCEPTED:
            if self.ends_on and self.ends_on <= today:
                return self.Status.ENDED
            if self.effective_on and self.effective_on <= today:
                return self.Status.IN_FORCE
        return self.Status(self.state)

    @property
    def valid_signatures(self) -> list["Signature"]:
        return [each for each in self.signatures.all() if each.version == self.version]

    @property
    def signing_firm(self) -> Firm | None:
        """The firm whose turn it is to sign."""
        if self.state == self.State.DRAFT:
            return self.appointer
        return self.appointee if self.state == self.State.COUNTERSIGNING else None

    @property
    def is_pending(self) -> bool:
        return self.state in self.PENDING

    @property
    def is_granted(self) -> bool:
        return self.status in (self.Status.ACCEPTED, self.Status.IN_FORCE)


class Signature(RandomId):
    appointment = models.ForeignKey(Appointment, models.PROTECT, related_name="signatures")
    version = models.PositiveIntegerField()
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    name = models.TextField(help_text="The signatory's, on that day.")
    firm_name = models.TextField(help_text="Its firm's, on that day.")
    place = models.TextField()
    at = models.DateTimeField(default=timezone.now)
    wording = models.JSONField(help_text="The form exactly as it was signed.")

    class Meta:
        ordering = ["at"]
        constraints = [
            models.UniqueConstraint(
                name="a_person_signs_once", fields=["appointment", "version", "person"]
            )
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.name} for {self.firm_id}"

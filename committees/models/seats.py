from datetime import date

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from core.db.fields import RandomId
from core.render import formatting
from participants.models import Firm, Group, Person
from rulebook.business_days import add_months

NOTICE_MONTHS = 3  # FCM Default Rules 4.1.8
SIGNING_MONTHS = 1  # FCM Default Rules 4.1.7


class Committee(RandomId):
    name = models.TextField()
    groups = models.ManyToManyField(Group, related_name="+")
    established_on = models.DateField()
    dissolved_on = models.DateField(null=True)

    class Meta:
        ordering = ["name", "id"]
        constraints = [
            models.UniqueConstraint(
                name="one_committee_of_a_name", fields=["name"], condition=Q(dissolved_on=None)
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("committee", args=[self.id])

    @property
    def chain(self) -> str:
        return f"committee:{self.id}"


class Seat(RandomId):
    """A Member's seat, which one of its people holds and another may deputise for."""

    class State(models.TextChoices):
        UNSIGNED = "unsigned", "Waiting for the signature"
        OVERDUE = "overdue", "Signature overdue"
        VACANT = "vacant", "Nobody named"
        ON_NOTICE = "on_notice", "Notice running"
        SITTING = "sitting"
        IN_DEFAULT = "in_default", "Member in default"
        ENDED = "ended"

    committee = models.ForeignKey(Committee, models.PROTECT, related_name="seats")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    holder = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    deputy = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    selected_on = models.DateField()
    notified_on = models.DateField()
    starts_on = models.DateField(help_text="When the notice has run and the committee exists.")
    signed_on = models.DateField(null=True)
    ended_on = models.DateField(null=True)

    class Meta:
        ordering = [F("ended_on").desc(), "firm_id"]
        constraints = [
            models.UniqueConstraint(
                name="one_seat_for_a_firm", fields=["committee", "firm"], condition=Q(ended_on=None)
            ),
            models.CheckConstraint(name="deputy_is_another", condition=~Q(holder=F("deputy"))),
        ]

    def __str__(self) -> str:
        return f"Seat of {self.firm} on {self.committee}"

    @property
    def sign_by(self) -> date:
        return add_months(self.selected_on, SIGNING_MONTHS)

    @property
    def people(self) -> list[Person]:
        return [person for person in (self.holder, self.deputy) if person]

    def get_absolute_url(self) -> str:
        return self.committee.get_absolute_url()

    @property
    def restriction_source(self) -> str:
        return f"seat:{self.id}"

    @property
    def state(self) -> State:
        if self.ended_on:
            return self.State.ENDED
        if self.firm.defaulted_on:
            return self.State.IN_DEFAULT
        if not self.signed_on:
            return self.State.OVERDUE if formatting.today() > self.sign_by else self.State.UNSIGNED
        if not self.holder_id:
            return self.State.VACANT
        return self.State.ON_NOTICE if formatting.today() < self.starts_on else self.State.SITTING

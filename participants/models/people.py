from typing import Any
from uuid import UUID

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.db import models
from django.urls import reverse

from core.db.fields import RandomId, choices_of
from core.db.precompiled import Precompiled
from participants.models.firms import Firm, Group
from sheets.amounts import NumberFormat


class Level(models.TextChoices):
    """Each level includes those after it."""

    MANAGER = "manager"
    BIDDER = "bidder"
    VIEWER = "viewer"


BIDDING_LEVELS = (Level.MANAGER, Level.BIDDER)


class Person(RandomId, AbstractBaseUser):
    """An account: one of the clearing house's staff, or one of a firm's people.

    A service account belongs to a program. It has API tokens, but no password and no address.
    """

    class StaffRole(models.TextChoices):
        OPERATOR = "operator"
        AUDITOR = "auditor"

    username = models.CharField(max_length=254, unique=True)
    email = models.EmailField(blank=True)
    name = models.TextField()
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="people")
    staff_role = models.TextField(choices=StaffRole, blank=True)
    is_active = models.BooleanField(default=True)
    is_service = models.BooleanField(default=False, db_default=False)
    owner = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="service_accounts",
        help_text="For the house's service account: the operator who alone makes its tokens.",
    )
    number_format = models.TextField(
        choices=choices_of(NumberFormat),
        blank=True,
        default="",
        db_default="",
        help_text="How this person types amounts. If blank, their browser's language decides.",
    )

    USERNAME_FIELD = "username"
    objects = BaseUserManager["Person"]()

    class Meta:
        ordering = ["name"]
        constraints = [
            models.CheckConstraint(
                name="staff_belong_to_no_firm",
                condition=models.Q(staff_role="") | models.Q(firm=None),
            ),
            models.UniqueConstraint(
                name="one_account_for_an_address", fields=["email"], condition=~models.Q(email="")
            ),
            models.CheckConstraint(
                name="service_accounts_cannot_sign_in",
                condition=models.Q(is_service=False)
                | models.Q(email="", password__startswith=UNUSABLE_PASSWORD_PREFIX),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("person", args=[self.id])

    @property
    def chain(self) -> str:
        return f"person:{self.id}"

    @property
    def is_staff(self) -> bool:
        return self.is_active and bool(self.staff_role)

    @property
    def is_operator(self) -> bool:
        return self.is_active and self.staff_role == self.StaffRole.OPERATOR

    def manages(self, group_id: str | None = None) -> bool:
        """Whether this is a manager in that group or, with no group, of the whole firm."""
        return any(
            group in (None, group_id) and level == Level.MANAGER for group, level in _roles(self.id)
        )

    def bidding_groups(self) -> set[str | None]:
        """Where this person may bid. None stands for all groups."""
        return {group for group, level in _roles(self.id) if level in BIDDING_LEVELS}

    def may_bid_in(self, group_id: str) -> bool:
        return not self.bidding_groups().isdisjoint({None, group_id})


class Role(RandomId):
    """What a person may do for their firm, in one group or, with no group, in all."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="roles")
    group = models.ForeignKey(Group, models.PROTECT, null=True, related_name="+")
    level = models.TextField(choices=Level)

    class Meta:
        ordering = [models.F("group_id").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint(
                name="one_role_in_a_group", fields=["person", "group"], nulls_distinct=False
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_level_display()} in {self.group_id or 'all groups'}"


@Precompiled
def _roles(person_id: UUID) -> models.QuerySet[Role, Any]:
    return Role.objects.filter(person=person_id).order_by().values_list("group", "level")

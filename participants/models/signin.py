from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from core.db.fields import RandomId
from participants.models.firms import Firm
from participants.models.people import Person, Role


class Invite(RandomId):
    """An offer of an account, by a link that works once. Only the link's hash is kept."""

    name = models.TextField()
    email = models.EmailField()
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="invites")
    staff_role = models.TextField(choices=Person.StaffRole, blank=True)
    roles = models.JSONField(default=list, help_text="Pairs of a group, or null, and a level.")
    digest = models.CharField(max_length=64, unique=True)
    invited_by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    expires_at = models.DateTimeField()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def offered_roles(self) -> list[Role]:
        return [Role(group_id=group_id, level=level) for group_id, level in self.roles]

    @property
    def has_expired(self) -> bool:
        return self.expires_at <= timezone.now()


class Token(RandomId):
    """An API token's name and scopes. Knox stores the hash that authenticates it."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="tokens")
    name = models.TextField()
    digest = models.CharField(max_length=128, unique=True)
    scopes = ArrayField(models.TextField(), null=True, help_text="Null for all.")
    made_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()

    class Meta:
        ordering = ["-made_at"]

    def __str__(self) -> str:
        return self.name

    @property
    def has_expired(self) -> bool:
        return self.expires_at <= timezone.now()


class Throttle(models.Model):
    """The table of Django's database cache, in which allauth counts attempts to sign in."""

    cache_key = models.CharField(max_length=255, primary_key=True)
    value = models.TextField()
    expires = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.cache_key

from django.db import models
from django.urls import reverse

from auctions.models import Case
from core.db.fields import RandomId, append_only
from defaultfund.models.cases import Realisation


class Authority(models.TextChoices):
    SUPERVISOR = "supervisor", "The supervisor"
    RESOLUTION = "resolution_authority", "The resolution authority"


class AuthorityNotice(models.Model):
    """The notice that a default has reached the survivors' contributions."""

    case = models.OneToOneField(
        Case, models.PROTECT, primary_key=True, related_name="authority_notice"
    )
    realisation = models.ForeignKey(
        Realisation, models.PROTECT, related_name="+", help_text="The first that used them."
    )
    assessment = models.TextField(blank=True, help_text="Whether it shows a weakness of the house.")

    def __str__(self) -> str:
        return self.case.marked("Notice to the supervisor and the resolution authority")

    def get_absolute_url(self) -> str:
        return reverse("authority_notice", args=[self.case_id])

    @property
    def unsent_to(self) -> list[Authority]:
        told = {dispatch.authority for dispatch in self.dispatches.all()}
        return [authority for authority in Authority if authority not in told]


class Dispatch(RandomId):
    """Staff's record that they sent the notice. A later one to the same authority corrects it."""

    notice = models.ForeignKey(AuthorityNotice, models.PROTECT, related_name="dispatches")
    authority = models.TextField(choices=Authority)
    sent_at = models.DateTimeField()
    reference = models.TextField(help_text="How it went, and to whom.")
    assessment = models.TextField(help_text="As the notice had it then.")

    class Meta:
        ordering = ["sent_at"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.get_authority_display()

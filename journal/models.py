from django.db import models

from core.db.fields import RandomId
from participants.models import Person


class FeedEntry(RandomId):
    """An event as one account was given it. Its random id is the cursor that follows it."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="+", db_index=False)
    number = models.PositiveBigIntegerField(help_text="Its place in this account's feed.")
    source = models.TextField(help_text="The kind of row that it reports.")
    key = models.TextField(help_text="That row's key.")
    at = models.DateTimeField()
    kind = models.TextField()
    about = models.TextField()
    subject = models.TextField()
    url = models.TextField(blank=True)

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(name="one_entry_in_a_place", fields=["person", "number"]),
            models.UniqueConstraint(name="reported_once", fields=["person", "source", "key"]),
        ]

    def __str__(self) -> str:
        return self.subject

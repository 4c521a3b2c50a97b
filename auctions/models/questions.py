from django.db import models
from django.utils import timezone

from auctions.models.auctions import Auction
from core.db.fields import RandomId, append_only
from participants.models import Firm, Person


class Question(RandomId):
    """A bidder's question. Only staff and the firm that asked it ever see this row."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="questions")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    text = models.TextField()
    asked_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-asked_at"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"Question from {self.firm_id}"


class QuestionAnswer(RandomId):
    """Staff's answer. A later one to the same question corrects or adds to it."""

    question = models.ForeignKey(Question, models.PROTECT, related_name="answers")
    text = models.TextField()
    published_question = models.TextField(
        blank=True, help_text="As all invitees read it. Blank if the answer is for the asker alone."
    )
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    answered_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["answered_at"]
        triggers = append_only()

    def __str__(self) -> str:
        return "Answer to all invitees" if self.is_for_all else "Answer to the asker alone"

    @property
    def is_for_all(self) -> bool:
        return bool(self.published_question)

from django.db import models

from doors.columns import RandomId, choices_of
from participants.models.firms import Firm
from rulebook.case import Capacity


class Appointment(RandomId):
    capacity = models.TextField(choices=choices_of(Capacity))
    appointer = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    appointee = models.ForeignKey(Firm, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.appointee_id} for {self.appointer_id}"

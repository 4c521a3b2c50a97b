from django.db import models


class CalendarDay(models.Model):
    """A date on which the clearing house departs from the TARGET calendar."""

    day = models.DateField(primary_key=True)
    is_business_day = models.BooleanField()
    reason = models.TextField()

    class Meta:
        ordering = ["day"]

    def __str__(self) -> str:
        return self.day.isoformat()

from django.db import models


class WebServer(models.Model):
    """What one web server process last reported. The close of an auction waits on these rows."""

    name = models.TextField(primary_key=True)
    complete_until = models.DateTimeField(
        help_text="Every bid that reached it before this time has been stored or refused."
    )
    reported_at = models.DateTimeField()
    in_contact_since = models.DateTimeField(help_text="Its reports have had no gap since then.")
    overflowed_at = models.DateTimeField(
        null=True, help_text="When it last turned a bid away because it could hold no more."
    )

    def __str__(self) -> str:
        return self.name

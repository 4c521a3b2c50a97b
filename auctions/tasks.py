from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from auctions.operations import deadlines

BETWEEN_SWEEPS = timedelta(seconds=1)


@shared_task
def keep_deadlines(*, is_sweep: bool = True) -> None:
    """Beat sweeps each second. A deadline that falls before the next sweep gets its own prompt."""
    upcoming = deadlines.keep_deadlines()
    if is_sweep and upcoming and upcoming - timezone.now() < BETWEEN_SWEEPS:
        keep_deadlines.apply_async(kwargs={"is_sweep": False}, eta=upcoming, retry=False)

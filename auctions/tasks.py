from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from auctions.operations import deadlines

BETWEEN_SWEEPS = timedelta(seconds=1)


@shared_task
def keep_deadlines(*, is_sweep: bool = True) -> None:
    """Celery beat runs this each second. A deadline before the next run gets a task of its own."""
    upcoming = deadlines.keep_deadlines()
    if is_sweep and upcoming and upcoming - timezone.now() < BETWEEN_SWEEPS:
        keep_deadlines.apply_async(kwargs={"is_sweep": False}, eta=upcoming, retry=False)

from celery import shared_task

from porting.operations import periods


@shared_task
def keep_deadlines() -> None:
    periods.keep_deadlines()

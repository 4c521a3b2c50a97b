from celery import shared_task

from drills.operations import ending, playing


@shared_task
def keep_playing() -> None:
    playing.play_what_is_due()
    ending.end_finished_practices()

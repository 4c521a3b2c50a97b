from celery import shared_task

from drills.operations import client_accounts, ending, playing


@shared_task
def keep_playing() -> None:
    playing.play_what_is_due()
    client_accounts.play_what_is_due()
    ending.end_finished_practices()

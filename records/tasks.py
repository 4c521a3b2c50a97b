from celery import shared_task

from records import outbox


@shared_task
def send_mail() -> None:
    outbox.send_due()

import threading

from celery import shared_task

from records import outbox

_sending = threading.Lock()


@shared_task
def send_mail() -> None:
    """One at a time, or a silent mail server would take the threads that close auctions."""
    if _sending.acquire(blocking=False):
        try:
            outbox.send_due()
        finally:
            _sending.release()

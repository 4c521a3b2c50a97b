import threading

from celery import shared_task

from records import outbox

_sending = threading.Lock()


@shared_task
def send_mail() -> None:
    """Send due mail, on one thread only: a silent mail server must not take the others."""
    if _sending.acquire(blocking=False):
        try:
            outbox.send_due()
        finally:
            _sending.release()

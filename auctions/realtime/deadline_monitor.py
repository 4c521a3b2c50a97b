"""What each web server looks after by itself, so that it needs neither Redis nor a worker."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta

from django.db import connection

from auctions.operations.deadlines import keep_deadlines
from auctions.operations.locking import end_hung_transactions

logger = logging.getLogger(__name__)

LEFT_TO_CELERY = timedelta(seconds=1)
BETWEEN_LOOKS_SECONDS = 1


def start() -> None:
    # A thread for each, since the first may be waiting for a lock that the second must free.
    for duty in (_keep_missed_deadlines, _free_locks):
        threading.Thread(target=_repeat, args=[duty], name="timekeeper", daemon=True).start()


def _keep_missed_deadlines() -> None:
    keep_deadlines(overdue_by=LEFT_TO_CELERY)


def _free_locks() -> None:
    if ended := end_hung_transactions():
        logger.warning("Transactions ended because their server had fallen silent: %d", ended)


def _repeat(duty: Callable[[], None]) -> None:
    while True:
        time.sleep(BETWEEN_LOOKS_SECONDS)
        try:
            duty()
        except Exception as error:
            logger.warning("The timekeeper could not do its round: %r", error)
        finally:
            connection.close()

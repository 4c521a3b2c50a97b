"""Mail is queued in the transaction that causes it, and sent until a server takes it."""

from collections.abc import Iterable
from datetime import timedelta

from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.utils import timezone

from records.models import Mail

BATCH = 50
LONGEST_PAUSE_SECONDS = 300


def queue(mails: Iterable[Mail]) -> None:
    Mail.objects.bulk_create(mails)


def send_due() -> None:
    while _send_batch():
        pass


@transaction.atomic
def _send_batch() -> bool:
    """Send what is due, and say whether to go on. A crash can repeat a mail, never lose it."""
    due = Mail.objects.filter(sent_at=None, due_at__lte=timezone.now()).order_by("due_at")
    mails = list(due.select_for_update(skip_locked=True)[:BATCH])
    if not mails:
        return False
    go_on = len(mails) == BATCH
    try:
        with get_connection() as server:
            for mail in mails:
                subject = " ".join(mail.subject.split())
                try:
                    EmailMessage(subject, mail.body, to=[mail.to], connection=server).send()
                except (OSError, ValueError) as error:
                    mail.error = str(error)
                else:
                    # A body may hold a link that signs its reader in.
                    mail.sent_at, mail.body, mail.error = timezone.now(), "", ""
    except OSError as error:
        go_on = False
        for mail in mails:
            mail.error = "" if mail.sent_at else str(error)
    for mail in mails:
        mail.attempts += 1
        pause = min(2 ** min(mail.attempts, 10), LONGEST_PAUSE_SECONDS)
        mail.due_at = timezone.now() + timedelta(seconds=pause)
    Mail.objects.bulk_update(mails, ["attempts", "due_at", "sent_at", "body", "error"])
    return go_on

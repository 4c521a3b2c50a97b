"""Mail is queued in the transaction that causes it, and sent until it is taken or refused."""

import smtplib
from collections.abc import Iterable
from datetime import timedelta

from django.core.mail import EmailMultiAlternatives, get_connection
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from core import live
from records.mail_layout import as_html
from records.models import Mail

BATCH = 50
AUTHENTICATION_REQUIRED = 530
LONGEST_PAUSE_SECONDS = 300


def queue(mails: Iterable[Mail]) -> None:
    Mail.objects.bulk_create(mails)


def unsent() -> QuerySet[Mail]:
    return Mail.objects.filter(sent_at=None, refused_at=None)


def send_due() -> None:
    while _send_batch():
        pass


@transaction.atomic
def _send_batch() -> bool:
    """Send what is due, and say whether to go on. A crash can repeat a mail, never lose it."""
    due = unsent().filter(due_at__lte=timezone.now()).order_by("due_at")
    mails = list(due.select_for_update(skip_locked=True)[:BATCH])
    if not mails:
        return False
    go_on = len(mails) == BATCH
    try:
        with get_connection() as server:
            for mail in mails:
                subject = " ".join(mail.subject.split())
                message = EmailMultiAlternatives(
                    subject, mail.body, to=[mail.to], connection=server
                )
                message.attach_alternative(as_html(subject, mail.body), "text/html")
                try:
                    message.send()
                except (OSError, ValueError) as error:
                    mail.error = str(error)
                    if _is_final(error):
                        mail.refused_at, mail.body = timezone.now(), ""
                else:
                    # A body may hold a link that signs its reader in.
                    mail.sent_at, mail.body, mail.error = timezone.now(), "", ""
    except OSError as error:
        go_on = False
        for mail in mails:
            mail.error = mail.error if mail.sent_at or mail.refused_at else str(error)
    for mail in mails:
        mail.attempts += 1
        pause = min(2 ** min(mail.attempts, 10), LONGEST_PAUSE_SECONDS)
        mail.due_at = timezone.now() + timedelta(seconds=pause)
    Mail.objects.bulk_update(
        mails, ["attempts", "due_at", "sent_at", "refused_at", "body", "error"]
    )
    if any(mail.error or mail.attempts > 1 for mail in mails):
        live.hint(live.STAFF)
    return go_on


def _is_final(error: Exception) -> bool:
    """Whether this mail can never go. A refused sender or sign-in is a setting to be corrected."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        codes = [code for code, _ in error.recipients.values()]
    elif isinstance(error, smtplib.SMTPDataError):
        codes = [error.smtp_code]
    else:
        return isinstance(error, ValueError)
    return all(code >= 500 and code != AUTHENTICATION_REQUIRED for code in codes)

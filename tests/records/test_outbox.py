from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.urls import reverse
from django.utils import timezone

from records import outbox
from records.models import Mail
from tests.support import make

KIM, SAM = "kim@example.test", "sam@example.test"


def queue(*addresses, subject="News"):
    outbox.queue(Mail(to=to, subject=subject, body="Grüße") for to in addresses)


def let_the_pause_pass():
    Mail.objects.update(due_at=timezone.now())


def test_a_mail_goes_out_once_and_its_body_is_then_forgotten(mailbox):
    queue(KIM)
    outbox.send_due(), let_the_pause_pass()
    assert [message.get_body(["plain"]).get_content().strip() for message in mailbox.to(KIM)] == [
        "Grüße"
    ]
    assert Mail.objects.get().body == ""


def test_a_change_that_is_rolled_back_sends_nothing(mailbox):
    with transaction.atomic():
        queue(KIM)
        transaction.set_rollback(True)
    assert mailbox.to(KIM) == []


def test_mail_waits_out_a_dead_server_with_growing_pauses_up_to_five_minutes(mailbox):
    queue(KIM)
    mailbox.stop()
    pauses = []
    for _ in range(10):
        let_the_pause_pass()
        before = timezone.now()
        outbox.send_due()
        pauses.append(Mail.objects.get().due_at - before)
    mailbox.start()
    slack = timezone.now() - Mail.objects.get().queued_at
    for pause, seconds in zip(pauses, [2, 4, 8, 16, 32, 64, 128, 256, 300, 300], strict=True):
        assert timedelta(0) <= pause - timedelta(seconds=seconds) <= slack
    assert "refused" in Mail.objects.get().error
    assert mailbox.to(KIM) == []
    let_the_pause_pass()
    assert mailbox.subjects(KIM) == ["News"]


@pytest.mark.parametrize("ahead", [1, outbox.BATCH + 1])
def test_refused_addresses_hold_up_no_other_and_are_tried_again(mailbox, ahead):
    mailbox.refused = {KIM}
    queue(*[KIM] * ahead), queue(SAM)
    assert (len(mailbox.to(SAM)), len(mailbox.to(KIM))) == (1, 0)
    mailbox.refused = set()
    let_the_pause_pass()
    assert (len(mailbox.to(SAM)), len(mailbox.to(KIM))) == (1, ahead)


def test_two_workers_share_the_outbox_without_a_repeat(mailbox):
    addresses = [f"{number}@example.test" for number in range(2 * outbox.BATCH + 5)]
    queue(*addresses)

    def work(_):
        outbox.send_due()
        connection.close()

    with ThreadPoolExecutor() as pool:
        list(pool.map(work, range(2)))
    assert sorted(message["To"] for message in mailbox.messages) == sorted(addresses)


def test_a_line_break_in_a_subject_makes_no_header(mailbox):
    queue(KIM, subject=f"Łódź\r\nBcc: {SAM}")
    [message] = mailbox.to(KIM)
    assert (message["Subject"], message["Bcc"]) == (f"Łódź Bcc: {SAM}", None)


def test_mail_that_is_refused_for_good_is_not_tried_again_and_staff_are_told(mailbox):
    mailbox.refused, mailbox.refusal = {KIM}, "550 No such mailbox"
    queue(KIM, SAM)
    assert (len(mailbox.to(SAM)), len(mailbox.to(KIM))) == (1, 0)
    mailbox.refused = set()
    let_the_pause_pass()
    assert mailbox.to(KIM) == []
    assert (Mail.objects.get(to=KIM).attempts, Mail.objects.get(to=KIM).body) == (1, "")
    operator = make.pages(make.staff())
    assert "refused some e-mail for good" in operator.get("/").text
    log = operator.get(reverse("notice_log")).text
    assert f"To {KIM}" in log
    assert "No such mailbox" in log
    assert "not gone out" not in log


def test_mail_that_is_refused_for_want_of_our_own_sign_in_is_tried_again(mailbox):
    mailbox.refused, mailbox.refusal = {KIM}, "530 Authentication required"
    queue(KIM)
    assert mailbox.to(KIM) == []
    mailbox.refused = set()
    let_the_pause_pass()
    assert len(mailbox.to(KIM)) == 1

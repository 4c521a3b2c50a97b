"""A real SMTP server on loopback, and what it has received."""

import re
from contextlib import contextmanager
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller

from records import outbox
from tests.support.server import eventually, free_port


class Mailbox:
    def __init__(self):
        self.port, self.messages, self.refused = free_port(), [], set()
        self.url = f"smtp://127.0.0.1:{self.port}"
        self.refusal = "450 The mailbox is busy"
        # Where no worker runs, this does its job.
        self.prompt = lambda: None

    def start(self):
        self._server = Controller(
            self, hostname="127.0.0.1", port=self.port, server_hostname="test", ready_timeout=30
        )
        self._server.start()

    def stop(self):
        self._server.stop()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refused:
            return self.refusal
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def to(self, address):
        self.prompt()
        return [message for message in self.messages if message["To"] == address]

    def subjects(self, address):
        return [message["Subject"] for message in self.to(address)]

    def link(self, address, containing="/join/"):
        """Wait for a mail with such a link, and return the newest."""

        def links():
            text = " ".join(
                message.get_body(["plain"]).get_content() for message in self.to(address)
            )
            return [link for link in re.findall(r"http\S+", text) if containing in link]

        return eventually(links)[-1]


@contextmanager
def smtp_server():
    """For a server in another process, which is given `EMAIL_URL=mailbox.url`."""
    box = Mailbox()
    box.start()
    try:
        yield box
    finally:
        box.stop()


@pytest.fixture
def mailbox(db, settings):
    """Receives the outbox of the tests' own database, which is sent whenever a test looks."""
    with smtp_server() as box:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", box.port
        box.prompt = outbox.send_due
        yield box

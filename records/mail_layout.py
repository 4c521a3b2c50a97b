"""A mail's text in the look of the pages. The plain text goes with it, and says the same."""

import re

from django.conf import settings
from django.template.loader import render_to_string


def as_html(subject: str, body: str) -> str:
    """Only this server's own addresses become links, since a body may quote a user's text."""
    own_address = re.compile(rf"({re.escape(settings.PUBLIC_URL)}/(?:\S*[^\s.,;:)])?)")
    paragraphs = [
        [(text, position % 2 == 1) for position, text in enumerate(own_address.split(paragraph))]
        for paragraph in re.split(r"\n\s*\n", body.strip())
    ]
    return render_to_string("records/mail.html", {"subject": subject, "paragraphs": paragraphs})

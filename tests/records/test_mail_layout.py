import re

from django.core import mail

from records import outbox
from records.models import Mail


def test_a_mail_goes_as_text_and_as_a_page_that_links_only_to_this_server(db, settings):
    own = f"{settings.PUBLIC_URL}/notices/1/?a=1&b=2"
    body = f"<b>Bank</b> at https://other.example/ asks.\n\nRead it: {own}."
    outbox.queue([Mail(to="a@example.test", subject="A <i>notice</i>", body=body)])
    outbox.send_due()
    [sent] = mail.outbox
    [(html, kind)] = sent.alternatives
    assert (sent.body, kind) == (body, "text/html")
    assert re.findall(r'href="(.*?)"', html) == [own.replace("&", "&amp;")]
    assert "&lt;b&gt;Bank" in html
    assert "<i>" not in html

"""Markup, formulas, line breaks and NUL stay text, or are refused, wherever they are typed."""

import csv
import io
import re
from collections import Counter

import openpyxl
from pypdf import PdfReader

from participants.models import Notice
from records.models import Approval, Mail
from tests.guards.bodies import body_for, fresh, texts_in
from tests.guards.routes import ROUTES
from tests.guards.visitors import is_api
from tests.guards.world import MARK, awkward

QUERY_KEYS = [
    *("about", "as", "case", "column", "committee", "contribution", "cover_factor", "firm"),
    *("group", "held", "member", "on", "page", "realisation", "search", "show"),
]


def addresses(world):
    for route in ROUTES:
        if "GET" in route.methods(world):
            for viewer in sorted(route.read.admits & {"operator", "manager", "adviser"})[-2:]:
                yield viewer, world.url(route.address)
    for model, kind in ((Approval, "action"), (Notice, "kind")):
        for row in model.objects.order_by(kind).distinct(kind):
            yield "operator", row.get_absolute_url()


def check_page(content):
    html = content.decode()
    assert MARK not in html
    assert "\"'>" not in html
    assert "&amp;lt;x-mark" not in html, "It is escaped twice."
    return "&lt;x-mark&gt;" in html


def check_pdf(content):
    text = "".join(
        "".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages
    )
    assert f"</script>{MARK}&lt;{{{{x}}}}%s" in text
    assert "&lt;x-mark" not in text
    return True


def check_csv(content):
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
    assert len({len(row) for row in rows}) == 1
    assert [cell for row in rows for cell in row if re.match(r"\s*([=+@]|-\D)", cell)] == []
    return MARK.encode() in content


def check_xlsx(content):
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    cells = [cell for row in sheet.iter_rows() for cell in row]
    assert [cell.value for cell in cells if cell.data_type == "f"] == []
    return any(MARK in str(cell.value) for cell in cells)


CHECKS = {"html": check_page, "pdf": check_pdf, "csv": check_csv, "xlsx": check_xlsx}


def test_what_people_typed_is_shown_as_text_in_every_page_and_download(world):
    seen, wrong = Counter(), []
    for viewer, url in addresses(world):
        answer = world.visitors.get(viewer, url)
        name = answer.get("Content-Disposition", "").rstrip('"')
        kind = (
            name.rpartition(".")[2] if name else "html" * ("html" in answer.get("Content-Type", ""))
        )
        # A file that staff uploaded comes back byte for byte, under its own name.
        if kind in CHECKS and MARK not in name:
            try:
                seen[kind] += CHECKS[kind](answer.content)
            except AssertionError as error:
                wrong.append(f"{url} as {viewer}: {error}")
    assert not wrong, "\n".join(wrong)
    assert (+seen).keys() == CHECKS.keys()


def test_what_people_typed_adds_no_header_and_no_reader_to_a_mail(world, mailbox):
    Mail.objects.exclude(id__in=Mail.objects.order_by("subject").distinct("subject")).delete()
    queued = Counter(Mail.objects.values_list("to", flat=True))
    mailbox.prompt()
    assert Counter(mail["To"] for mail in mailbox.messages) == queued
    assert {name.lower() for mail in mailbox.messages for name in mail} == {
        *("from", "to", "subject", "date", "message-id"),
        *("mime-version", "content-type"),
    }
    assert {mail.get_content_type() for mail in mailbox.messages} == {"multipart/alternative"}
    assert not any("<x-mark" in mail.get_body(["html"]).get_content() for mail in mailbox.messages)
    assert awkward("Subject").replace("\r\n", " ") in {mail["Subject"] for mail in mailbox.messages}


def test_a_nul_in_any_one_field_is_refused_and_markup_in_all_comes_back_as_text(world):
    wrong, tried = [], 0
    for route in ROUTES:
        for method in set(route.methods(world)) - {"GET"} if route.write.admits else ():
            body, viewer = body_for(world, route, method), min(route.write.admits)
            changes = [
                {name: value} for name, value in texts_in(world, route, method, "a\0").items()
            ]
            changes.append(texts_in(world, route, method, awkward("Text")))
            for change in filter(None, changes):
                url = world.url(route.address)
                answer = world.visitors.send(viewer, method, url, fresh(body | change))
                is_taken = answer.status_code in ((200, 201, 202, 204) if is_api(url) else (302,))
                is_raw = not is_api(url) and MARK.encode() in answer.content
                if answer.status_code >= 500 or is_raw or (is_taken and "\\x00" in repr(change)):
                    wrong.append(f"{method} {route.address} {change}: {answer.status_code}")
                tried += 1
                if is_taken:
                    world.restore()
    assert not wrong, "\n".join(wrong)
    assert tried > 300


def test_a_nul_or_markup_in_a_query_breaks_no_page(world):
    wrong = []
    for route in (each for each in ROUTES if "operator" in each.read.admits):
        if not is_api(route.address) and "?" not in route.address:
            query = dict.fromkeys(QUERY_KEYS, awkward("\0"))
            answer = world.visitors.send("operator", "GET", world.url(route.address), query)
            is_raw = "html" in answer.get("Content-Type", "") and MARK in answer.text
            if answer.status_code >= 500 or is_raw:
                wrong.append(f"{route.address}: {answer.status_code}")
    assert not wrong, "\n".join(wrong)

"""A house whose fund is not in euros never shows "EUR"."""

import io
import re
import zipfile
from dataclasses import replace
from html import unescape
from pathlib import Path
from urllib.parse import urljoin

import pytest
from pypdf import PdfReader

from closeout.demo import world
from core.render.formatting import today
from rulebook.parameters import Rules
from tests.rulebook import builders
from tests.support import auctions, fund, make
from tests.support.fund import M

ROOT = Path(__file__).parents[2]
EURO = re.compile(r"\bEUR\b|€")
ID = re.compile(r"[0-9a-f]{8}-[0-9a-f-]{27}|ALFA|BRAVO|DEF")


def test_no_template_or_module_of_the_server_names_the_euro():
    """The default, the demo's samples and the reader of foreign files are the exceptions."""
    samples = ("closeout/demo/sample", "closeout/demo/real_size.py", "benchmarks/")
    allowed = ("rulebook/parameters.py", "sheets/", *samples)
    packages = [each.parent for each in ROOT.glob("*/__init__.py")]
    paths = [path for package in packages for path in package.rglob("*.py")]
    paths += [*ROOT.glob("templates/**/*.*"), *ROOT.glob("static/js/*.js")]
    named = [str(path.relative_to(ROOT)) for path in paths if EURO.search(path.read_text())]
    assert [n for n in named if not n.startswith(allowed) and "/migrations/" not in n] == []


def text_of(answer):
    content = b"".join(answer) if answer.streaming else answer.content
    if content.startswith(b"%PDF"):
        return " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return " ".join(archive.read(name).decode(errors="ignore") for name in archive.namelist())
    return content.decode(errors="ignore")


def crawl(person):
    """Every page and file that links lead to, one of each kind, and every proposal."""
    client, waiting, seen = make.pages(person), ["/"], set()
    while waiting:
        url = waiting.pop()
        kind = url if url.startswith(("/approvals/", "/auctions/")) else ID.sub("", url)
        if kind in seen or not url.startswith("/") or url.startswith(("/static", "/accounts")):
            continue
        seen.add(kind)
        text = text_of(client.get(url))
        yield url, text
        links = re.findall(r'(?:href|hx-get)="([^"#]+)', text)
        waiting += [urljoin(url, unescape(link)) for link in links]


@pytest.mark.exhaustive
@pytest.mark.parametrize("currency", ["USD", "CHF"])
def test_a_whole_default_shows_only_the_houses_currency(db, currency):
    case = world.build(fund.sample(230, rules=Rules(currency=currency)), by=make.staff())
    duties = {"ALFA": 1, "BRAVO": 1}
    sale = builders.auction(builders.bid("ALFA", -M), margin=M, duties=duties, currency=currency)
    sold = fund.auction_in(case, sale)
    fund.auction_in(case, replace(sale, id="Unsold", margin=None, units=3))
    fund.done(f"auctions/{sold.id}/penalties/")
    live = auctions.published(of=case, duties=duties)
    case.auctions.update(portfolio=live.portfolio, shown=live.shown)
    path = f"cases/{case.id}/"
    fund.done(path + "assessments/", amounts={"RATES": "30000000"})
    demands = fund.rows("fund/demands/?show=outstanding", "id")
    fund.done(path + "deliveries/", deliveries=[{"demand": each} for (each,) in demands])
    fund.done(path + "realise/")
    fund.done(path + "recoveries/", amount="1000000")
    fund.done("fund/contributions/BRAVO/corrections/", amount="9000000", reason="Never came")
    fund.done(path + "realise/")
    assert (live.currency, case.defaulted_on) == (currency, today())

    shown = dict(crawl(make.staff())) | dict(crawl(make.person("BRAVO")))

    for part in ("/pdf/", "pack.zip", "ledger.xlsx", "?template", "/what-if/", "/unsold/"):
        assert any(part in url for url in shown), part
    assert sum(currency in text for text in shown.values()) > 40
    around = re.compile(f".{{0,40}}(?:{EURO.pattern}).{{0,40}}")
    assert {url: found for url, text in shown.items() if (found := around.findall(text))} == {}

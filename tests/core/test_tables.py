import re
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.template import TemplateSyntaxError, engines
from django.test import RequestFactory

from core.render.formatting import rounded
from core.tables import listing
from core.tables.tags import export_of
from participants.models import Firm

TABLE = """
{% table "Balances" rows as row per_page=4 %}
  {% column "Member" header %}<a href="/x">{{ row.name }}</a>{% endcolumn %}
  {% column "State" filter %}{{ row.state }}{% endcolumn %}
  {% if secret %}{% column "Secret" %}hidden{% endcolumn %}{% endif %}
  {% column "Due" %}{{ row.due|day }}{% endcolumn %}
  {% column "Balance" num total %}{{ row.balance|amount }}{% endcolumn %}
  {% column "" control %}<button>Pay</button>{% endcolumn %}
{% empty %}Nothing yet.
{% endtable %}"""
ROWS = [
    {
        "name": f"M{n}",
        "state": "Late" if n % 3 == 0 else "Paid",
        "due": date(2026, 13 - n, 1),
        "balance": Decimal(n * 250) + Decimal("0.01"),
    }
    for n in range(1, 11)
]


def show(query="", rows=ROWS, source=TABLE, method="get", **context):
    request = getattr(RequestFactory(), method)(f"/?{query}")
    page = engines["django"].from_string(source).render({"rows": rows, **context}, request)
    names = re.findall(r'<th scope="row"><a href="/x">(.*?)</a>', page)
    return SimpleNamespace(page=page, names=names, export=export_of(request))


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ("", "M1 M2 M3 M4"),
        ("balances-page=3", "M9 M10"),
        ("balances-page=99", "M9 M10"),
        ("balances-sort=-0", "M10 M9 M8 M7"),
        ("balances-sort=2", "M10 M9 M8 M7"),
        ("balances-sort=3", "M1 M2 M3 M4"),
        ("balances-sort=-3&balances-filter1=Late", "M9 M6 M3"),
        ("balances-search=m1+paid", "M1 M10"),
        ("balances-search=1250", "M5"),
        ("balances-search=1,250", "M5"),
        ("balances-search=href", ""),
        ("balances-search=hidden", ""),
        ("balances-sort=4&balances-page=x&other-search=M9", "M1 M2 M3 M4"),
    ],
)
def test_the_address_picks_the_rows(query, names):
    assert show(query).names == names.split()


def test_totals_cover_every_page_of_what_was_found():
    assert "13,750.10" in show().page
    assert "4,500.03" in show("balances-filter1=Late").page


def test_an_export_holds_what_was_found_with_exact_values():
    export = show("balances-filter1=Late&balances-sort=-3&balances-export=csv").export
    assert export.content.decode().splitlines() == [
        "Member,State,Due,Balance",
        "M9,Late,2026-04-01,2250.01",
        "M6,Late,2026-07-01,1500.01",
        "M3,Late,2026-10-01,750.01",
    ]


def test_a_drills_export_is_marked():
    export = show("balances-export=xlsx", case=SimpleNamespace(is_drill=True)).export
    assert "DRILL Balances.xlsx" in export["Content-Disposition"]


def test_users_text_stays_text():
    rows = [{**row, "name": "=1<b>&", "state": row["state"] + '"<i>'} for row in ROWS]
    page = show('balances-search=<b>&x="><script>', rows).page
    assert "=1&lt;b&gt;&amp;" in page
    assert not re.search("<b>|<i>|<script>", page)
    assert "'=1<b>&," in show("balances-export=csv", rows).export.content.decode()


def test_links_keep_the_rest_of_the_address():
    page = show("on=2026-01-01&balances-search=M&balances-page=2").page
    assert "?on=2026-01-01&amp;balances-search=M&amp;balances-sort=-3#balances-table" in page


def test_the_answer_to_a_post_shows_every_row():
    assert len(show(method="post").names) == 10


def test_an_empty_table_says_what_will_fill_it():
    assert show(rows=[]).page.strip() == '<p class="empty">Nothing yet.</p>'


def test_a_very_long_list_is_searched_and_sorted_by_the_database(db, monkeypatch):
    monkeypatch.setattr(listing, "MAX_ROWS_READ", 3)
    Firm.objects.bulk_create(Firm(id=f"F{n}", name=f"Firm {n % 2}x") for n in range(6))
    source = """{% table "Firms" rows as firm search="id name" %}
      {% column "ID" header order_by="id" %}<a href="/x">{{ firm.id }}</a>{% endcolumn %}
    {% endtable %}"""
    firms = Firm.objects.order_by("id")
    assert show("firms-search=1X%00&firms-sort=-0", firms, source).names == ["F5", "F3", "F1"]
    assert show("firms-export=csv", firms, source).export is None
    assert show("firms-search=1x&firms-export=csv", firms, source).export is not None


def test_a_mistyped_option_is_refused():
    with pytest.raises(TemplateSyntaxError, match="totals"):
        show(source=TABLE.replace("total", "totals"))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("0.00", "0"),
        ("12.50", "12.5"),
        ("750000", "750.0k"),
        ("999960", "1.0m"),
        ("-212350000", "-212.4m"),
        ("6324999999", "6.32bn"),
        ("1" + "0" * 39, "1" + ",000" * 10 + ".00bn"),
    ],
)
def test_overviews_round(value, text):
    assert rounded(Decimal(value)) == text

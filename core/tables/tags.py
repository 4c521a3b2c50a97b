"""`{% table %}` and `{% column %}`.

A table's body is rendered once for its headings and once for each row. Each time, the columns that
it reaches report to a `Collector`, so `{% if %}`, `{% for %}` and `{% with %}` work around them.
"""

from collections.abc import Collection
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from django import template
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.template import Context, Node, NodeList, TemplateSyntaxError
from django.template.base import FilterExpression, Parser, Token, VariableNode
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString, mark_safe
from django.utils.text import slugify

from core import house
from core.render import formatting
from core.tables.columns import Cell, Column
from core.tables.listing import ROWS_PER_PAGE, Listing
from core.web.downloads import table_download

register = template.Library()

COLLECTOR = "table_collector"
EXPORT = "table_export"
TABLE_FLAGS = {"whole", "plain", "cards"}
TABLE_OPTIONS = {"key", "per_page", "search", "class"}
COLUMN_FLAGS = {"header", "num", "filter", "total", "control"}
COLUMN_OPTIONS = {"value", "sort", "order_by", "class"}
FORMATS = {
    formatting.format_amount,
    formatting.money,
    formatting.number,
    formatting.rounded,
    formatting.day,
    formatting.moment,
    formatting.instant,
    formatting.when,
}

Options = dict[str, FilterExpression]


@dataclass
class Collector:
    positions: Collection[int] | None  # The cells wanted. With None, the headings are.
    wants_markup: bool = True
    reached: int = 0
    columns: list[Column] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    row_class: str = ""


@dataclass(eq=False)
class ColumnNode(Node):
    title: FilterExpression
    flags: set[str]
    options: Options
    nodelist: NodeList

    def render(self, context: Context) -> str:
        collector: Collector = context[COLLECTOR]
        if collector.positions is None:
            collector.columns.append(self._column(context))
        elif collector.reached in collector.positions:
            markup = self.nodelist.render(context) if collector.wants_markup else SafeString()
            value = _resolve(self.options, "value", context)
            sort_value = _resolve(self.options, "sort", context)
            collector.cells.append(Cell(markup=markup, value=value, sort_value=sort_value))
        collector.reached += 1
        return ""

    def _column(self, context: Context) -> Column:
        title = str(self.title.resolve(context))
        if "{currency}" in title:
            title = title.replace("{currency}", house.currency())
        is_numeric = "num" in self.flags
        classes = ["num" if is_numeric else "", _resolve(self.options, "class", context)]
        return Column(
            title=title,
            is_header="header" in self.flags,
            is_numeric=is_numeric,
            has_filter="filter" in self.flags,
            has_total="total" in self.flags,
            is_control="control" in self.flags,
            css_class=" ".join(filter(None, classes)),
            order_by=_resolve(self.options, "order_by", context) or "",
        )


@dataclass(eq=False)
class TableNode(Node):
    title: FilterExpression
    source: FilterExpression
    variables: list[str]  # With several, each row is unpacked into them.
    flags: set[str]
    options: Options
    nodelist: NodeList
    footer: NodeList
    empty: NodeList

    def render(self, context: Context) -> str:
        source = self.source.resolve(context)
        if not isinstance(source, QuerySet):
            source = list(source or [])
        count = source.count() if isinstance(source, QuerySet) else len(source)
        if not count:
            message = self.empty.render(context).strip()
            return f'<p class="empty">{message}</p>' if message else ""
        title = str(self.title.resolve(context))
        request: HttpRequest | None = context.get("request")
        listing = Listing(
            key=_resolve(self.options, "key", context) or slugify(title),
            source=source,
            count=count,
            columns=self._collect(context, None, Collector(None)).columns,
            read=partial(self._read, context, wants_markup=True),
            read_values=partial(self._read, context, wants_markup=False),
            query=request.GET if request else QueryDict(),
            search_fields=(_resolve(self.options, "search", context) or "").split(),
            per_page=_resolve(self.options, "per_page", context) or ROWS_PER_PAGE,
            is_plain="plain" in self.flags,
            is_whole="whole" in self.flags or not _has_address(request),
        )
        if (extension := listing.parameter("export")) and listing.can_read_matches:
            name = f"DRILL {title}" if _is_drill(context) else title
            setattr(
                request, EXPORT, table_download(*listing.exported(), name=name, extension=extension)
            )
            return ""
        classes = [
            "cards" if "cards" in self.flags else "",
            _resolve(self.options, "class", context),
        ]
        values = {
            "title": title,
            "table": listing,
            "css_class": " ".join(filter(None, classes)),
            "body": self._body(context, listing),
            "footer": self.footer.render(context),
        }
        frame = context.template.engine.get_template("core/table.html")  # type: ignore[union-attr]
        return frame.render(context.new(values))

    def _collect(self, context: Context, row: Any, collector: Collector) -> Collector:
        parts = [row] if len(self.variables) == 1 else row or [None] * len(self.variables)
        with context.push(dict(zip(self.variables, parts, strict=True)), **{COLLECTOR: collector}):
            self.nodelist.render(context)
        return collector

    def _read(
        self, context: Context, row: Any, positions: list[int], *, wants_markup: bool
    ) -> list[Cell]:
        return self._collect(context, row, Collector(positions, wants_markup)).cells

    def _body(self, context: Context, listing: Listing) -> SafeString:
        """Joined here, since a template's loop would cost more than the cells themselves."""
        tags = [self._cell_tags(column) for column in listing.columns]
        lines = []
        for row in listing.page:
            found = self._collect(context, row, Collector(range(len(tags))))
            cells = "".join(
                f"{start}{cell.markup}{end}"
                for (start, end), cell in zip(tags, found.cells, strict=True)
            )
            lines.append(f"<tr{_attribute('class', found.row_class)}>{cells}</tr>")
        return mark_safe("\n".join(lines))

    def _cell_tags(self, column: Column) -> tuple[str, str]:
        attributes = _attribute("class", column.css_class)
        if column.is_header:
            return f'<th scope="row"{attributes}>', "</th>"
        if "cards" in self.flags:
            attributes += _attribute("data-label", column.title)
        return f"<td{attributes}>", "</td>"


@register.tag
def table(parser: Parser, token: Token) -> TableNode:
    words = token.split_contents()
    if len(words) < 5 or words[3] != "as":
        raise TemplateSyntaxError('Write {% table "Title" rows as row %}.')
    flags, options = _arguments(parser, words[5:], TABLE_FLAGS, TABLE_OPTIONS)
    sections = {"footer": NodeList(), "empty": NodeList()}
    body = parser.parse([*sections, "endtable"])
    while (section := parser.next_token().contents) != "endtable":
        sections[section] = parser.parse([*sections, "endtable"])
    title, source = parser.compile_filter(words[1]), parser.compile_filter(words[2])
    return TableNode(title, source, words[4].split(","), flags, options, body, **sections)


@register.tag
def column(parser: Parser, token: Token) -> ColumnNode:
    _, title, *words = token.split_contents()
    flags, options = _arguments(parser, words, COLUMN_FLAGS, COLUMN_OPTIONS)
    body = parser.parse(["endcolumn"])
    parser.delete_first_token()
    if "value" not in options and (unformatted := _unformatted(body)):
        options["value"] = unformatted
    if "total" in flags and "value" not in options:
        raise TemplateSyntaxError(f"The column {title} needs value= for its total.")
    return ColumnNode(parser.compile_filter(title), flags, options, body)


@register.simple_tag(takes_context=True)
def row_class(context: Context, name: str) -> str:
    context[COLLECTOR].row_class = name
    return ""


def export_of(request: HttpRequest) -> HttpResponse | None:
    """The file that a table made, if the address asked for one in place of its page."""
    return getattr(request, EXPORT, None)


def _arguments(
    parser: Parser, words: list[str], known_flags: set[str], known_options: set[str]
) -> tuple[set[str], Options]:
    flags, options = set(), {}
    for word in words:
        name, _, expression = word.partition("=")
        if name not in (known_options if expression else known_flags):
            raise TemplateSyntaxError(f"A table or column takes no {word!r}.")
        if expression:
            options[name] = parser.compile_filter(expression)
        else:
            flags.add(name)
    return flags, options


def _unformatted(body: NodeList) -> FilterExpression | None:
    """`row.balance`, for a cell that is only `{{ row.balance|amount }}`."""
    if len(body) != 1 or not isinstance(body[0], VariableNode):
        return None
    expression = copy(body[0].filter_expression)
    if not expression.filters:
        return None
    function, arguments = expression.filters[-1]
    if function not in FORMATS or arguments:
        return None
    expression.filters = expression.filters[:-1]
    return expression


def _resolve(options: Options, name: str, context: Context) -> Any:
    return options[name].resolve(context, ignore_failures=True) if name in options else None


def _attribute(name: str, value: str) -> str:
    return f' {name}="{conditional_escape(value)}"' if value else ""


def _has_address(request: HttpRequest | None) -> bool:
    """No link leads back to the answer to a POST, or to a fragment that htmx has loaded."""
    return request is not None and request.method != "POST" and "HX-Request" not in request.headers


def _is_drill(context: Context) -> bool:
    case = context.get("case") or getattr(context.get("auction"), "case", None)
    return bool(getattr(case, "is_drill", False))

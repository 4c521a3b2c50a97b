"""Which of a table's rows the address asks for, and in what order."""

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import QueryDict

from core.tables.columns import Column, ReadRow, total_of
from sheets.writing import Cell as ExportedCell

ROWS_PER_PAGE = 50
# Fewer rows are taken in at a glance, and get no search, sorting or export.
MIN_ROWS_FOR_TOOLS = 6
# Reading every cell of more rows would hold up the process that takes bids. A longer list is
# searched and sorted only by the database, through the fields that its table names.
MAX_ROWS_READ = 3_000


@dataclass(frozen=True)
class Filter:
    name: str
    title: str
    choices: list[str]
    chosen: str


@dataclass(frozen=True)
class Heading:
    column: Column
    sort_url: str
    direction: str  # As `aria-sort` words it, if the table is sorted by this column.


@dataclass(kw_only=True)
class Listing:
    key: str  # Starts the names of this table's parameters, since a page may have several tables.
    source: Any  # A list or a queryset.
    count: int
    columns: list[Column]
    read: ReadRow
    read_values: ReadRow  # Without markup, which costs far more.
    query: QueryDict
    search_fields: list[str]
    per_page: int
    is_plain: bool  # An overview, which gets its tools only if it needs a second page.
    is_whole: bool  # Every row is on the page, in its given order.

    def parameter(self, name: str) -> str:
        value = "" if self.is_whole else self.query.get(f"{self.key}-{name}", "")
        return value.replace("\0", "").strip()

    def url(self, **changes: object) -> str:
        query = self.query.copy()
        for name, value in {"page": None, "export": None, **changes}.items():
            query.pop(f"{self.key}-{name}", None)
            if value is not None:
                query[f"{self.key}-{name}"] = str(value)
        return f"?{query.urlencode()}#{self.key}-table"

    @property
    def is_long(self) -> bool:
        return self.count > self.per_page if self.is_plain else self.count >= MIN_ROWS_FOR_TOOLS

    @property
    def has_tools(self) -> bool:
        return not self.is_whole and (self.is_long or self.is_narrowed)

    @property
    def is_readable(self) -> bool:
        return self.count <= MAX_ROWS_READ

    @property
    def can_search(self) -> bool:
        return self.is_readable or bool(self.search_fields)

    @property
    def search(self) -> str:
        return self.parameter("search")

    @property
    def is_narrowed(self) -> bool:
        return bool(self.search) or any(each.chosen for each in self.filters)

    @cached_property
    def content(self) -> list[int]:
        return [index for index, column in enumerate(self.columns) if not column.is_control]

    @cached_property
    def _filter_texts(self) -> dict[int, list[list[str]]]:
        """For each column with a filter, the choices that match each row."""
        positions = [index for index in self.content if self.columns[index].has_filter]
        if self.is_whole or not self.is_readable or not positions:
            return {}
        rows = [self.read(row, positions) for row in self.source]
        return {
            position: [cells[index].choices for cells in rows]
            for index, position in enumerate(positions)
        }

    @cached_property
    def filters(self) -> list[Filter]:
        found = []
        for position, texts in self._filter_texts.items():
            chosen = self.parameter(f"filter{position}")
            # A choice stays on offer when the last row that had it has changed.
            choices = sorted({chosen}.union(*texts) - {""})
            if chosen or any(each != texts[0] for each in texts):
                name = f"{self.key}-filter{position}"
                found.append(Filter(name, self.columns[position].title, choices, chosen))
        return found

    @cached_property
    def sorting(self) -> tuple[int | None, bool]:
        """The column's position, and whether it descends."""
        asked = self.parameter("sort")
        for position in self.content:
            if asked.removeprefix("-") == str(position) and self._can_sort(position):
                return position, asked.startswith("-")
        return None, False

    def _can_sort(self, position: int) -> bool:
        column = self.columns[position]
        return not column.is_control and (self.is_readable or bool(column.order_by))

    @cached_property
    def rows(self) -> Any:
        return self._rows_read() if self.is_readable else self._rows_from_database()

    def _rows_read(self) -> Any:
        rows = self.source
        wanted = {position: self.parameter(f"filter{position}") for position in self._filter_texts}
        if chosen := {position: text for position, text in wanted.items() if text}:
            rows = [
                row
                for index, row in enumerate(rows)
                if all(text in self._filter_texts[each][index] for each, text in chosen.items())
            ]
        if words := self.search.casefold().split():
            rows = [row for row in rows if self._has_words(row, words)]
        position, descends = self.sorting
        if position is not None:
            rows = sorted(
                rows, key=lambda row: self.read(row, [position])[0].sort_key, reverse=descends
            )
        return rows

    def _has_words(self, row: Any, words: list[str]) -> bool:
        cells = self.read(row, self.content)
        # The value lets `1250000` find `1,250,000.00`.
        text = " ".join(f"{cell.text} {cell.exported}" for cell in cells).casefold()
        return all(word in text for word in words)

    def _rows_from_database(self) -> Any:
        rows = self.source
        if not isinstance(rows, QuerySet):
            return rows
        for word in self.search.split() if self.search_fields else []:
            matches = [Q(**{f"{field}__icontains": word}) for field in self.search_fields]
            rows = rows.filter(reduce(or_, matches))
        position, descends = self.sorting
        if position is not None:
            rows = rows.order_by(
                ("-" if descends else "") + self.columns[position].order_by,
                *rows.query.order_by or ["pk"],
            )
        return rows

    @cached_property
    def page(self) -> Page[Any]:
        paginator = Paginator(self.rows, self.count if self.is_whole else self.per_page)
        if self.rows is self.source:
            paginator.count = self.count
        return paginator.get_page(self.parameter("page"))

    @property
    def headings(self) -> list[Heading]:
        sorted_by, descends = self.sorting
        headings = []
        for position, column in enumerate(self.columns):
            is_sorted = position == sorted_by
            # Figures start with the largest, and everything else with the first.
            descends_next = not descends if is_sorted else column.is_numeric
            is_offered = self.has_tools and self._can_sort(position)
            url = self.url(sort=f"{'-' if descends_next else ''}{position}") if is_offered else ""
            direction = "descending" if descends else "ascending"
            headings.append(Heading(column, url, direction if is_sorted else ""))
        return headings

    @property
    def can_read_matches(self) -> bool:
        return self.page.paginator.count <= MAX_ROWS_READ

    @cached_property
    def totals(self) -> list[tuple[Column, str]]:
        """Over every row that matches, on any page. The first column is left for the label."""
        positions = [index for index, column in enumerate(self.columns) if column.has_total]
        if not positions or self.page.paginator.count < 2 or not self.can_read_matches:
            return []
        rows = [self.read_values(row, positions) for row in self.rows]
        sums = {
            position: total_of([cells[index].value for cells in rows])
            for index, position in enumerate(positions)
        }
        return [(column, sums.get(index, "")) for index, column in enumerate(self.columns)][1:]

    def exported(self) -> tuple[list[str], list[list[ExportedCell]]]:
        titles = [self.columns[position].title for position in self.content]
        rows = [[cell.exported for cell in self.read(row, self.content)] for row in self.rows]
        return titles, rows

    @property
    def other_parameters(self) -> list[tuple[str, str]]:
        """What the search form must send on, so that the rest of the page stays as it is."""
        return [
            (name, value)
            for name, values in self.query.lists()
            for value in values
            if not name.startswith(f"{self.key}-") or name == f"{self.key}-sort"
        ]

    @property
    def urls(self) -> dict[str, str]:
        filters = {f"filter{position}": None for position in self._filter_texts}
        return {
            "previous": self.url(page=self.page.number - 1),
            "next": self.url(page=self.page.number + 1),
            "all": self.url(search=None, **filters),
            "csv": self.url(export="csv"),
            "xlsx": self.url(export="xlsx"),
        }

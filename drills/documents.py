"""The report, and a firm's part of it, as PDF."""

from collections.abc import Iterable, Iterator
from typing import Any

from reportlab.graphics.shapes import Drawing, Line, Rect, String
from reportlab.lib.colors import HexColor

from core.render import pdf
from core.render.charts import ROW_HEIGHT, WIDTH, Chart
from drills import sections
from drills.models import Drill
from drills.queries.report import Part, Report
from drills.verdict import verdict

TONES = {
    "": pdf.ACCENT,
    "soft": HexColor("#8db3d8"),
    "neutral": HexColor("#7f8da0"),
    "bad": HexColor("#b3261e"),
}
LETTERS: dict[str, Any] = {"fontName": pdf.FONT, "fontSize": 14.5, "fillColor": pdf.INK}
# A drawing cannot break across pages.
BARS_IN_A_DRAWING = 20


def report_pdf(report: Report) -> bytes:
    found = verdict(report)
    first = sections.Section(title=f"Verdict: {found.headline}", text=" ".join(found.findings))
    return _render(report.drill, report.title, [first, *sections.of_report(report)])


def part_pdf(part: Part) -> bytes:
    return _render(part.drill, part.title, sections.of_part(part))


def _render(drill: Drill, title: str, parts: Iterable[sections.Section]) -> bytes:
    document = pdf.Document(title, drill=True)
    for section in parts:
        document.heading(section.title)
        if section.text:
            document.paragraph(section.text)
        for drawing in _drawings(section.chart, document.width) if section.chart else ():
            document.drawing(drawing)
        if section.rows:
            document.table(section.columns, section.rows, figures=section.figures)
    document.heading("The drill")
    document.facts([("Drill", drill.name), *sections.facts(drill)])
    return document.render()


def _drawings(whole: Chart, width: float) -> Iterator[Drawing]:
    scale = width / WIDTH
    for first in range(0, len(whole.bars), BARS_IN_A_DRAWING):
        chart = Chart(whole.bars[first : first + BARS_IN_A_DRAWING])
        drawing = Drawing(width, chart.height * scale)
        for top, bar in chart.rows:
            y = chart.height - top - ROW_HEIGHT
            drawing.add(Line(0, y, WIDTH, y, strokeColor=pdf.LINE))
            style: dict[str, Any] = {"fillColor": TONES[bar.tone], "strokeColor": None}
            drawing.add(Rect(bar.x, y + 4, bar.width, 18, **style))
            drawing.add(String(0, y + 8, bar.short_label, **LETTERS))
            drawing.add(String(WIDTH, y + 8, bar.text, textAnchor="end", **LETTERS))
        drawing.scale(scale, scale)
        yield drawing

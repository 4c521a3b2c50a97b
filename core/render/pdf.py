"""Documents to keep or print. Whatever text is passed in stays text."""

import io
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from font_source_sans_pro import font_files_ttf
from reportlab.graphics.shapes import Drawing
from reportlab.lib import colors
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable, Paragraph, SimpleDocTemplate, Spacer, Table

FONT, BOLD = "SourceSans", "SourceSans-Semibold"
INK, MUTED, LINE, ACCENT, WARN = map(
    colors.HexColor, ("#14202e", "#55657a", "#dde3ea", "#1b5fb8", "#8f5400")
)
NAVY, WASH, WARN_WASH = map(colors.HexColor, ("#0f2238", "#f3f5f8", "#fdf0d8"))
DRILL_MARK = "This is a drill. Nothing here binds anyone, and no money moves."
MARGIN = 50
PADDING = 4
BAND_HEIGHT = 28

# PDF readers bring these fonts themselves. Each stands with an encoding of what it can draw.
_READERS_FONTS = {
    "HeiseiKakuGo-W5": "shift_jis",
    "STSong-Light": "gbk",
    "HYGothic-Medium": "euc_kr",
}
_PACKAGED = TTFont(FONT, font_files_ttf["SourceSansPro"])
pdfmetrics.registerFont(_PACKAGED)
pdfmetrics.registerFont(TTFont(BOLD, font_files_ttf["SourceSansProSemibold"]))
for _name in _READERS_FONTS:
    pdfmetrics.registerFont(UnicodeCIDFont(_name))

_BODY = ParagraphStyle("body", fontName=FONT, fontSize=10, leading=14, textColor=INK, spaceAfter=6)
_TITLE = ParagraphStyle("title", _BODY, fontName=BOLD, fontSize=18, leading=23, spaceAfter=10)
_HEADING = ParagraphStyle("heading", _BODY, fontName=BOLD, fontSize=12, spaceBefore=10)
_LABEL = ParagraphStyle("label", _BODY, textColor=MUTED)
_CELL = ParagraphStyle("cell", _BODY, fontSize=9, leading=11.5)
_STRONG_CELL = ParagraphStyle("strong cell", _CELL, fontName=BOLD)


class Document:
    """Add parts from top to bottom, then `render`. A drill's mark goes on every page."""

    def __init__(self, title: str, *, drill: bool = False, wide: bool = False) -> None:
        self.title, self.drill = title, drill
        self._size = landscape(A4) if wide else A4
        self.width = self._size[0] - 2 * MARGIN - 12  # a frame pads each side by 6 points
        self._parts: list[Flowable] = [_text(title, _TITLE)]

    def heading(self, text: str) -> None:
        self._parts += [CondPageBreak(90), _text(text, _HEADING)]

    def paragraph(self, text: str, *, muted: bool = False) -> None:
        self._parts.append(_text(text, _LABEL if muted else _BODY))

    def facts(self, facts: Iterable[tuple[str, object]]) -> None:
        if cells := [[_text(label, _LABEL), _text(value, _BODY)] for label, value in facts]:
            self._grid(cells, [0.3 * self.width, 0.7 * self.width], [], header=False)

    def table(
        self,
        columns: Sequence[str],
        rows: Iterable[Sequence[object]],
        *,
        figures: Collection[int] = (),
        total: Sequence[object] | None = None,
    ) -> None:
        """`figures` are the positions of the right-aligned columns."""
        lines = [(columns, _STRONG_CELL), *((row, _CELL) for row in rows)]
        lines += [(total, _STRONG_CELL)] if total else []
        cells = [
            [_text(cell, _right(style) if n in figures else style) for n, cell in enumerate(line)]
            for line, style in lines
        ]
        widths = _column_widths([line for line, _ in lines], self.width)
        rules = [
            ("LINEBELOW", (0, 0), (-1, -1), 0.4, LINE),
            ("BACKGROUND", (0, 0), (-1, 0), WASH),
        ]
        if total:
            rules.append(("LINEABOVE", (0, -1), (-1, -1), 0.6, MUTED))
        self._grid(cells, widths, rules, header=True)

    def drawing(self, drawing: Drawing) -> None:
        """A drawing at most `self.width` points wide. Its strings should use `FONT`."""
        self._parts += [drawing, Spacer(0, 8)]

    def render(self) -> bytes:
        output = io.BytesIO()
        SimpleDocTemplate(
            output,
            pagesize=self._size,
            title=self.title,
            author="",
            subject="",
            creator="Closeout",
            lang="en-GB",
            invariant=True,
            leftMargin=MARGIN,
            rightMargin=MARGIN,
            topMargin=MARGIN,
            bottomMargin=MARGIN,
        ).build(list(self._parts), onFirstPage=self._frame, onLaterPages=self._frame)
        return output.getvalue()

    def _grid(
        self, cells: list[list[Paragraph]], widths: list[float], rules: list[Any], *, header: bool
    ) -> None:
        style = [
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LEFTPADDING", (0, 0), (-1, -1), PADDING),
            ("RIGHTPADDING", (0, 0), (-1, -1), PADDING),
            ("LEFTPADDING", (0, 0), (0, -1), PADDING if header else 0),
            *rules,
        ]
        table = Table(cells, widths, style=style, repeatRows=int(header), splitInRow=1)
        self._parts += [table, Spacer(0, 8)]

    def _frame(self, canvas: Canvas, _: object) -> None:
        width, height = self._size
        canvas.setFillColor(WARN_WASH if self.drill else NAVY)
        canvas.rect(0, height - BAND_HEIGHT, width, BAND_HEIGHT, stroke=0, fill=1)
        baseline = height - 0.65 * BAND_HEIGHT
        canvas.setFont(BOLD, 11)
        canvas.setFillColor(NAVY if self.drill else colors.white)
        canvas.drawString(MARGIN + 6, baseline, "Closeout")
        canvas.setFont(FONT, 8)
        canvas.setFillColor(MUTED)
        canvas.drawRightString(width - MARGIN, MARGIN / 2, f"Page {canvas.getPageNumber()}")
        if self.drill:
            canvas.setFont(BOLD, 10)
            canvas.setFillColor(WARN)
            canvas.drawCentredString(width / 2, baseline, DRILL_MARK)


def _column_widths(lines: list[Sequence[object]], available: float) -> list[float]:
    """Narrow columns get all that they need, and wide ones wrap in equal shares of the rest."""
    wanted = [
        max(pdfmetrics.stringWidth(str(cell), BOLD, _CELL.fontSize) for cell in column)
        + 3 * PADDING
        for column in zip(*lines, strict=True)
    ]
    widths, left = list(wanted), available
    for done, position in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
        widths[position] = min(wanted[position], left / (len(wanted) - done))
        left -= widths[position]
    return [width + left / len(widths) for width in widths]


@cache
def _right(style: ParagraphStyle) -> ParagraphStyle:
    return ParagraphStyle(f"{style.name}, right", style, alignment=TA_RIGHT)


def _text(value: object, style: ParagraphStyle) -> Paragraph:
    runs = []
    for font, characters in groupby("" if value is None else str(value), _font_of):
        text = "".join(characters)
        if font is None:
            # Rather than a blank box, which would lose what the character was.
            runs.append("".join(f"[U+{ord(character):04X}]" for character in text))
        elif font == FONT:
            runs.append(escape(text).replace("\n", "<br/>"))
        else:
            runs.append(f'<font name="{font}">{text}</font>')
    return Paragraph("".join(runs), style)


def _font_of(character: str) -> str | None:
    if character.isspace() or (character >= " " and ord(character) in _PACKAGED.face.charToGlyph):
        return FONT
    for font, encoding in _READERS_FONTS.items():
        if len(character.encode(encoding, "ignore")) == 2:
            return font
    return None

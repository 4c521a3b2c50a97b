"""The questions about a file that its content does not answer."""

from collections.abc import Sequence
from typing import Any

from django import forms

from sheets import code_pages, decoding, workbooks
from sheets.amounts import NumberFormat
from sheets.dates import DateOrder
from sheets.faults import Fault


class _OneOf(forms.CharField):
    """A choice whose options depend on the file. The reader checks the answer."""

    widget = forms.RadioSelect


class ReadingForm(forms.Form):
    sheet = _OneOf(label="Which sheet is the table?", required=False, max_length=200)
    encoding = _OneOf(label="Which of these is spelled correctly?", required=False, max_length=40)
    number_format = forms.ChoiceField(
        choices=[
            (NumberFormat.POINT, "1,250,000.50: a point before the decimals"),
            (NumberFormat.COMMA, "1.250.000,50: a comma before the decimals"),
        ],
        widget=forms.RadioSelect,
        required=False,
    )
    date_order = forms.ChoiceField(
        choices=[
            (DateOrder.DAY_FIRST, "03/04/2026 is 3 April"),
            (DateOrder.MONTH_FIRST, "03/04/2026 is 4 March"),
        ],
        widget=forms.RadioSelect,
        required=False,
    )

    def ask_about(self, data: bytes, faults: Sequence[Fault]) -> list[forms.BoundField]:
        """The questions that this file raises, and those that were answered for it."""
        fields: dict[str, Any] = self.fields
        answered = {name for name in ReadingForm.base_fields if self.data.get(name)}
        messages = " ".join(fault.message for fault in faults)
        asked = {name for name in answered if name not in ("sheet", "encoding")}
        if "Choose the number format" in messages:
            asked.add("number_format")
        if "Choose the date order" in messages:
            asked.add("date_order")
        if workbooks.is_workbook(data):
            sheets = [name for fault in faults for name in fault.sheets]
            if sheets := sheets or ([self.data["sheet"]] if "sheet" in answered else []):
                fields["sheet"].widget.choices = [(name, name) for name in sheets]
                asked.add("sheet")
        elif decoding.needs_code_page(data) and (not faults or "not a table" not in messages):
            fields["encoding"].widget.choices = [
                (name, f"{words} ({code_pages.ENCODINGS[name]})")
                for name, words in code_pages.previews(data).items()
            ]
            asked.add("encoding")
        return [self[name] for name in ReadingForm.base_fields if name in asked & fields.keys()]

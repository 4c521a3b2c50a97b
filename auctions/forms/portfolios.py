"""Uploading a portfolio. If there is anything to choose, the form comes back with a preview."""

from functools import cached_property
from typing import Any

from django import forms
from django.http import QueryDict

from auctions.models import Auction
from auctions.operations import portfolios
from auctions.preparing import Inspection
from auctions.previews import Sheet, side_by_side
from core.web.forms import UploadField
from records.reading_form import ReadingForm
from sheets import code_pages, decoding, workbooks
from sheets.roles import label


class ColumnsField(forms.MultipleChoiceField):
    """Columns of the file. They are known only once it is read, so the reader checks them."""

    widget = forms.CheckboxSelectMultiple

    def valid_value(self, value: str) -> bool:
        return True


class PortfolioForm(ReadingForm):
    file = UploadField(help_text="One unit, as CSV, TSV, XLSX, XLS or ODS, up to 200 MB.")
    cut = forms.BooleanField(required=False)
    mirror = UploadField(
        label="Mirror image",
        required=False,
        help_text="Only if Closeout cannot make it from the columns that you choose next.",
    )
    quantity_column = ColumnsField(
        label="Quantity columns",
        required=False,
        help_text="Notionals, contracts and whatever else grows with a position's size.",
    )
    side_column = ColumnsField(
        label="Side columns",
        required=False,
        help_text="Buy or sell, long or short, pay or receive.",
    )
    # Set once the person has seen the lists, so that an empty one is then a choice.
    previewed = forms.BooleanField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, auction: Auction) -> None:
        super().__init__(*args)
        self.auction = auction
        self.source: portfolios.Source | None = None
        self.fields[
            "cut"
        ].label = f"This is the whole portfolio: cut it into {auction.units:,} units"
        del self.fields["date_order"]
        if not auction.format.is_two_way:
            del self.fields["mirror"], self.fields["side_column"]
        if auction.units == 1:
            del self.fields["cut"]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not data.get("previewed") and not data.get("side_column"):
            data.pop("side_column", None)
        if data.get("previewed") and data.get("mirror"):
            data.pop("quantity_column", None)
            data.pop("side_column", None)
        if "file" in data:
            self.source = portfolios.Source.of(data)
            for file in filter(None, (data["file"], data.get("mirror"))):
                file.seek(0)
        return data

    def is_valid(self) -> bool:
        return super().is_valid() and not self._needs_preview()

    @property
    def uses_columns(self) -> bool:
        if self.source is None or self.source.mirror:
            return False
        return self.source.cut or self.auction.format.is_two_way

    @property
    def other_fields(self) -> list[forms.BoundField]:
        """The fields that do not depend on what the file holds."""
        later = {*ReadingForm.base_fields, "quantity_column", "side_column", "previewed"}
        return [field for field in self if field.name not in later]

    @cached_property
    def preview(self) -> dict[str, Any] | None:
        """What the page shows of the file. It fills the lists, and ticks what is proposed."""
        if self.source is None:
            return None
        units = self.cleaned_data.get("units") or self.auction.units
        found = portfolios.inspect(self.auction, self.source, units=units)
        answers = QueryDict(mutable=True)
        answers.update(self.data)
        self.data = answers
        questions = self.ask_about(self.source.file.data, found.faults)
        if self._is_legacy_text() and found.columns:
            answers.setdefault("encoding", code_pages.DEFAULT)
        lists = self._offer_columns(found, answers) if self.uses_columns else []
        pair = found.mirror_rows and side_by_side(found.columns, found.unit_rows, found.mirror_rows)
        return {
            "found": found,
            "faults": [] if "file" in self.errors else found.faults,
            "questions": questions,
            "lists": lists,
            "sheet": Sheet.of(found.columns, found.unit_rows),
            "sheet_pair": pair,
        }

    def _needs_preview(self) -> bool:
        assert self.source is not None
        if "preview" in self.data:
            return True
        if self.cleaned_data["previewed"]:
            is_new_file = not hasattr(self.cleaned_data["file"], "held")
            return is_new_file and (self.uses_columns or self._is_legacy_text())
        lacks_columns = self.uses_columns and not self.source.quantity_columns
        return lacks_columns or (self._is_legacy_text() and not self.source.encoding)

    def _is_legacy_text(self) -> bool:
        data = self.source.file.data if self.source else b""
        return not workbooks.is_workbook(data) and decoding.needs_code_page(data)

    def _offer_columns(self, found: Inspection, answers: QueryDict) -> list[forms.BoundField]:
        if found.roles is None:
            return []
        columns = found.columns
        keys = [
            name if name and columns.count(name) == 1 else f"#{position + 1}"
            for position, name in enumerate(columns)
        ]
        ticked = {"quantity_column": found.roles.quantities, "side_column": found.roles.sides}
        fields: dict[str, Any] = self.fields
        for name in ticked.keys() & fields.keys():
            fields[name].choices = [(key, label(columns, n)) for n, key in enumerate(keys)]
            answers.setlist(name, [keys[position] for position in ticked[name]])
        return [self[name] for name in ticked if name in fields]

from typing import Any

from django import forms

from auctions.forms.terms import Prejudice
from auctions.models import Auction
from core.web.forms import UploadField
from records.reading_form import ReadingForm
from sheets.faults import Fault


class AttachmentForm(ReadingForm):
    title = forms.CharField(
        max_length=100,
        help_text="Bidders see it. It replaces any attachment that has the same title.",
    )
    file = UploadField(help_text="A table, an XML report such as FpML, or a PDF, up to 200 MB.")
    mirror = UploadField(
        label="The same for the mirror image",
        help_text="Bidders get only the file for the side that they are shown.",
    )

    def __init__(self, *args: Any, auction: Auction, faults: list[Fault]) -> None:
        """The page adds the reader's faults to `faults`, which decide the `questions`."""
        super().__init__(*args)
        self.faults = faults
        if not auction.format.is_two_way:
            del self.fields["mirror"]

    @property
    def other_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in ReadingForm.base_fields]

    @property
    def questions(self) -> list[forms.BoundField]:
        if not self.faults:
            return []
        file: Any = self.files["file"]
        file.seek(0)
        return self.ask_about(file.read(), self.faults)


class AttachmentAmendmentForm(Prejudice, AttachmentForm):
    def __init__(self, *args: Any, auction: Auction, faults: list[Fault]) -> None:
        super().__init__(*args, auction=auction, faults=faults)
        self.offer_invitees_of(auction)


class RemovalForm(Prejudice):
    def __init__(self, *args: Any, auction: Auction) -> None:
        super().__init__(*args)
        self.offer_invitees_of(auction)

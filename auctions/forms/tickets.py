"""A ticket: one or more bids that a person types, reviews and confirms together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID, uuid4, uuid5

from django import forms

from auctions.forms.direction import direction_field
from auctions.forms.pasting import read_ladder
from auctions.forms.quotes import QuoteForm
from auctions.models import Auction
from auctions.orders import Order
from auctions.queries.invitations import InvitationCoverage

MOST_ROWS = 100

Data = Mapping[str, str]


@dataclass(frozen=True)
class Entry:
    auction: Auction
    role: InvitationCoverage
    order: Order


@dataclass(frozen=True)
class Row:
    form: QuoteForm
    invitations: Sequence[InvitationCoverage]


class Ticket(forms.Form):
    """Its own field is the role. Each bid is a form of its own, and blank ones are passed over."""

    role = forms.ChoiceField(label="You bid as", widget=forms.RadioSelect)

    def __init__(self, data: Data | None, rows: Sequence[Row], **options: Any) -> None:
        super().__init__(data, **options)
        self.rows = rows
        self.invitations = list(
            {held.code: held for row in rows for held in row.invitations}.values()
        )
        field: Any = self.fields["role"]
        field.choices = [(held.code, f"{held}. {held.effect}") for held in self.invitations]
        field.error_messages["required"] = "Choose the role in which you bid."
        if len(self.invitations) == 1:
            field.initial, field.widget = self.invitations[0].code, forms.HiddenInput()

    def clean(self) -> dict[str, Any]:
        if not self._filled():
            raise forms.ValidationError("Enter a price.")
        if len(self._filled()) > MOST_ROWS:
            raise forms.ValidationError(f"Confirm at most {MOST_ROWS} bids at a time.")
        for row in self._filled():
            if "role" in self.cleaned_data and row.form.is_valid() and not self._invitation_in(row):
                row.form.add_error(None, "Your firm does not hold this role in this auction.")
        if not all(row.form.is_valid() for row in self._filled()):
            raise forms.ValidationError("Nothing was sent. Correct the highlighted fields.")
        return self.cleaned_data

    def entries(self, seed: UUID) -> list[Entry]:
        """The same seed gives the same keys, so confirming twice never doubles a bid."""
        return [
            Entry(form.auction, held, form.order(uuid5(seed, str(form.prefix)), held.invitation))
            for row in self._filled()
            if (form := row.form) and (held := self._invitation_in(row))
        ]

    def _filled(self) -> list[Row]:
        return [row for row in self.rows if row.form.is_bound]

    def _invitation_in(self, row: Row) -> InvitationCoverage | None:
        return next(
            (each for each in row.invitations if each.code == self.cleaned_data["role"]), None
        )


def row_for(
    auction: Auction,
    invitations: Sequence[InvitationCoverage],
    prefix: str,
    data: Data,
    check: bool,
) -> Row:
    """A row that shows what was typed in it. It is checked only if it holds a price."""
    form = QuoteForm(data, auction=auction, prefix=prefix)
    if form.is_blank or not check:
        typed = {name: form[name].data for name in form.fields if form[name].data}
        form = QuoteForm(auction=auction, prefix=prefix, initial=typed)
    return Row(form, invitations)


def ladder(
    auction: Auction, invitations: Sequence[InvitationCoverage], data: Data, *, check: bool
) -> Ticket:
    """A ticket for one auction, with a row for each price."""
    rows = [row_for(auction, invitations, str(n), data, check) for n in range(row_count(data))]
    return Ticket(data if check else None, rows, initial=_role(data, invitations))


def row_count(data: Data) -> int:
    return max(1, sum(f"{number}-price" in data for number in range(MOST_ROWS)))


def sheet(
    held: Mapping[Auction, Sequence[InvitationCoverage]], data: Data, *, check: bool
) -> Ticket:
    """A ticket with a row for each of several auctions."""
    rows = [
        row_for(each, invitations, str(each.id), data, check) for each, invitations in held.items()
    ]
    for row in rows:
        missing = max((held.missing_units for held in row.invitations), default=0)
        row.form.initial.setdefault("units", missing or 1)
    return Ticket(data if check else None, rows, initial=_role(data, []))


def _role(data: Data, invitations: Sequence[InvitationCoverage]) -> dict[str, str]:
    return {"role": data["role"]} if "role" in data and len(invitations) != 1 else {}


class PasteForm(forms.Form):
    pasted = forms.CharField(
        label="Rows", max_length=20_000, strip=False, widget=forms.Textarea({"rows": 4})
    )
    direction = direction_field("A price with no sign means", "I pay", "I receive")

    def __init__(self, data: Data | None = None, *, auction: Auction) -> None:
        super().__init__(data, use_required_attribute=False)
        self.auction = auction
        if auction.format.is_two_way:
            del self.fields["direction"]
        self.fields["pasted"].help_text = (
            "Three columns: bid, ask and units. You pay a positive bid, and receive a positive ask."
            if auction.format.is_two_way
            else "Two columns: price and units. A minus sign means that you receive."
        )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "pasted" in data:
            try:
                direction = data.get("direction", "")
                data["rows"] = read_ladder(data["pasted"], self.auction, direction=direction)
            except ValueError as error:
                self.add_error("pasted", str(error))
        return data

    def after(self, typed: Data) -> dict[str, str] | None:
        """The ladder's data with the pasted rows below those typed, or None on a fault."""
        if not self.is_valid():
            return None
        start = max((n + 1 for n in range(row_count(typed)) if typed.get(f"{n}-price")), default=0)
        if start + len(self.cleaned_data["rows"]) > MOST_ROWS:
            self.add_error("pasted", f"A ladder holds at most {MOST_ROWS} rows.")
            return None
        rows = enumerate(self.cleaned_data["rows"], start)
        return {**typed, **{f"{n}-{name}": text for n, row in rows for name, text in row.items()}}


class ConfirmationForm(forms.Form):
    seed = forms.UUIDField(widget=forms.HiddenInput)
    doubted = forms.BooleanField(widget=forms.HiddenInput, required=False)
    sure = forms.BooleanField(label="I have checked again, and these are the prices that I mean")
    affirm = forms.BooleanField(label="I give these representations for my firm")

    def __init__(self, data: Data | None, *, has_doubts: bool) -> None:
        super().__init__(data, initial={"seed": uuid4(), "doubted": has_doubts})
        # Only doubts that were shown count: a bid that is sent again would doubt its own first try.
        if not (data.get("doubted") == "True" if data else has_doubts):
            del self.fields["sure"]

    def keys_seed(self) -> UUID:
        is_given = self.is_bound and "seed" not in self.errors
        seed: UUID = (self.cleaned_data if is_given else self.initial)["seed"]
        return seed

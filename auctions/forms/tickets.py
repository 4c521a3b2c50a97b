"""A ticket: one or more bids that a person types, reviews and confirms together."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any
from uuid import UUID, uuid4, uuid5

from django import forms

from auctions.forms.direction import direction_field
from auctions.forms.pasting import read_ladder
from auctions.forms.prices import Pricing
from auctions.forms.quotes import QuoteForm
from auctions.forms.reading import Data, Reading, missing_name, pack, typed_row, usual_format_in
from auctions.models import Auction
from auctions.operations.bid_checks import is_held_to_spread
from auctions.orders import Order
from auctions.queries.invitations import InvitationCoverage
from auctions.queries.portfolios import nominals
from auctions.queries.price_checks import nominal_of
from auctions.queries.versions import substantive_changes
from participants.models import Firm
from sheets.amounts import example_of

MOST_ROWS = 100


@dataclass(frozen=True)
class Entry:
    auction: Auction
    role: InvitationCoverage
    order: Order
    nominal: Decimal | None


@dataclass(frozen=True)
class Row:
    """`form` is the one that is shown. `typed` has read the row, if it holds a price."""

    auction: Auction
    form: QuoteForm
    typed: QuoteForm | None
    invitations: Sequence[InvitationCoverage]


class Ticket(forms.Form):
    """The role and the bids being typed. Each bid is a form of its own; blank ones are skipped.

    It names the version of each auction's terms that is being priced. Changes of times alone do
    not count as a version here, so that an extension leaves what was typed alone.
    """

    role = forms.ChoiceField(label="You bid as", widget=forms.RadioSelect)

    def __init__(self, typed: Data, rows: Sequence[Row], *, check: bool) -> None:
        held = {each.code: each for row in rows for each in row.invitations}
        is_choice = len(held) != 1
        initial = {"role": typed.get("role")} if is_choice else {"role": next(iter(held))}
        super().__init__(typed if check else None, initial=initial)
        self.rows, self.invitations = rows, list(held.values())
        field: Any = self.fields["role"]
        field.choices = [(code, f"{each}. {each.effect}") for code, each in held.items()]
        field.error_messages["required"] = "Choose the role in which you bid."
        if not is_choice:
            field.widget = forms.HiddenInput()
        self.usual_format = usual_format_in(typed)
        self._role = typed.get("role", "") if is_choice else next(iter(held))
        auctions = dict.fromkeys(row.auction for row in rows)
        self.changes = substantive_changes(auctions)
        self.versions = {each.id: self._priced_version(each, typed) for each in auctions}

    @cached_property
    def reading(self) -> Reading:
        missing = {
            missing_name(row.auction.id, each.code): each.missing_units
            for row in self.rows
            for each in row.invitations
            if each.minimum_units
        }
        return Reading({str(row.form.prefix): row.typed for row in self.rows}, missing, self._role)

    def packed_pricing(self) -> str:
        return pack((str(row.form.prefix), row.form.pricing) for row in self.rows)

    def format_example(self) -> str:
        return example_of(self.usual_format)

    def clean(self) -> dict[str, Any]:
        filled = self._filled()
        if not filled:
            raise forms.ValidationError("Enter a price.")
        if len(filled) > MOST_ROWS:
            raise forms.ValidationError(f"Confirm at most {MOST_ROWS} bids at a time.")
        self._check_versions(dict.fromkeys(row.auction for row in filled))
        for row in filled:
            if "role" in self.cleaned_data and row.form.is_valid() and not self._role_in(row):
                row.form.add_error(None, "Your firm does not hold this role in this auction.")
        if not all(row.form.is_valid() for row in filled):
            raise forms.ValidationError("Nothing was sent. Correct the highlighted fields.")
        return self.cleaned_data

    def entries(self, seed: UUID) -> list[Entry]:
        """The bids to send. The same seed gives the same keys, so confirming twice is safe."""
        found = []
        for row in self._filled():
            form, role = row.form, self._role_in(row)
            assert role is not None
            order = form.order(uuid5(seed, str(form.prefix)), role.invitation)
            order = order._replace(version=row.auction.version)
            found.append(Entry(row.auction, role, order, form.nominal))
        return found

    def _priced_version(self, auction: Auction, typed: Data) -> int:
        changes = self.changes[auction.id]
        latest = changes[-1].number if changes else 1
        named = typed.get(f"version-{auction.id}", "")
        return min(int(named), latest) if re.fullmatch("[0-9]{1,6}", named) else latest

    def _check_versions(self, auctions: Iterable[Auction]) -> None:
        """Stop the ticket once for each change. After that it names the new version."""
        faults = []
        for auction in auctions:
            priced = self.versions[auction.id]
            if missed := [each for each in self.changes[auction.id] if each.number > priced]:
                self.versions[auction.id] = missed[-1].number
                terms = ", ".join(dict.fromkeys(term for each in missed for term in each.terms))
                faults.append(
                    f"Nothing was sent, because “{auction}” was amended after you began. "
                    f"What changed: {terms}. Read the new terms, and check your price."
                )
        if faults:
            raise forms.ValidationError(faults)

    def _filled(self) -> list[Row]:
        return [row for row in self.rows if row.form.is_bound]

    def _role_in(self, row: Row) -> InvitationCoverage | None:
        return _chosen_role(row.invitations, self.cleaned_data["role"])


def _chosen_role(
    invitations: Sequence[InvitationCoverage], code: str | None
) -> InvitationCoverage | None:
    return next((each for each in invitations if each.code == code), None)


def _row(
    auction: Auction,
    invitations: Sequence[InvitationCoverage],
    data: Data,
    *,
    prefix: str,
    nominal: Decimal | None,
    check: bool,
) -> Row:
    """A row that shows what was typed in it. It is checked only if it holds a price."""
    exempt = [
        each.code
        for each in invitations
        if not is_held_to_spread(auction, bound_kind=each.bound.kind)
    ]
    pricing = Pricing.of(auction, nominal, *exempt)
    typed = typed_row(pricing, data, prefix)
    if typed and check:
        return Row(auction, typed, typed, invitations)
    form = QuoteForm(pricing=pricing, prefix=prefix)
    form.initial = {name: text for name in form.fields if (text := data.get(f"{prefix}-{name}"))}
    return Row(auction, form, typed, invitations)


def _missing_units(invitations: Sequence[InvitationCoverage], data: Data) -> int:
    """What the chosen role's duty still needs or, until one is chosen, the most that any does."""
    chosen = _chosen_role(invitations, data.get("role"))
    return max((each.missing_units for each in ([chosen] if chosen else invitations)), default=0)


def ladder(
    auction: Auction, invitations: Sequence[InvitationCoverage], data: Data, *, check: bool
) -> Ticket:
    """A ticket for one auction, with a row for each price."""
    nominal = nominal_of(auction)
    rows, missing = [], _missing_units(invitations, data)
    for number in range(row_count(data)):
        row = _row(auction, invitations, data, prefix=str(number), nominal=nominal, check=check)
        row.form.initial.setdefault("units", max(1, missing))
        if row.typed and row.typed.is_valid():
            missing -= row.typed.unit_count
        rows.append(row)
    return Ticket(data, rows, check=check)


def row_count(data: Data) -> int:
    return max(1, sum(f"{number}-price" in data for number in range(MOST_ROWS)))


def sheet(
    held: Mapping[Auction, Sequence[InvitationCoverage]], data: Data, *, check: bool
) -> Ticket:
    """A ticket with a row for each of several auctions."""
    stated, rows = nominals(held), []
    for auction, invitations in held.items():
        nominal = stated.get(auction.shown_id)
        row = _row(auction, invitations, data, prefix=str(auction.id), nominal=nominal, check=check)
        row.form.initial.setdefault("units", _missing_units(invitations, data) or 1)
        rows.append(row)
    return Ticket(data, rows, check=check)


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
                data["rows"] = read_ladder(
                    data["pasted"],
                    self.auction,
                    direction=data.get("direction", ""),
                    in_percent=nominal_of(self.auction) is not None,
                    usual_format=usual_format_in(self.data),
                )
            except ValueError as error:
                self.add_error("pasted", str(error))
        return data

    def after(self, typed: Data) -> dict[str, str] | None:
        """The ladder's data with the pasted rows below those typed, or None on a fault."""
        if not self.is_valid():
            return None
        filled = [number for number in range(row_count(typed)) if typed.get(f"{number}-price")]
        start = filled[-1] + 1 if filled else 0
        if start + len(self.cleaned_data["rows"]) > MOST_ROWS:
            self.add_error("pasted", f"A ladder holds at most {MOST_ROWS} rows.")
            return None
        merged = dict(typed)
        for number, row in enumerate(self.cleaned_data["rows"], start):
            merged |= {f"{number}-{name}": text for name, text in row.items()}
        return merged


class ConfirmationForm(forms.Form):
    seed = forms.UUIDField(widget=forms.HiddenInput)
    doubts = forms.CharField(widget=forms.HiddenInput, required=False)  # a digest of those shown
    sure = forms.BooleanField(label="I have checked again, and these are the prices that I mean")
    affirm = forms.BooleanField(label="I give these representations for my firm")

    def __init__(self, data: Data | None, *, seed: UUID, doubts: str, binds: Firm | None) -> None:
        super().__init__(data, initial={"seed": seed, "doubts": doubts})
        if not doubts:
            del self.fields["sure"]
        if binds:
            self.fields[
                "affirm"
            ].label = f"I give these representations for my firm and for {binds}"


def seed_in(data: Data) -> UUID:
    """The seed of the bids' keys that the review was given, or else a new one."""
    try:
        return UUID(data.get("seed", ""))
    except ValueError:
        return uuid4()

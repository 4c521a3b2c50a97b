"""Bonds auctions: one for each ISIN of a file (Clearing Conditions 7.5.3)."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.utils import timezone

from auctions import packing
from auctions.models import Auction, Case, Portfolio
from auctions.operations import drafting, portfolios
from auctions.operations.cases import lock_case, require_open
from auctions.operations.locking import save_auction
from auctions.queries.duties import proposed_duties
from auctions.terms import LONGEST_NAME
from core import house
from core.refusals import Refused
from core.render import formatting
from participants.models import Group, Person
from records.uploads import Change, Importer
from rulebook.case import Kind
from rulebook.money import amount, cents
from sheets.faults import Fault, SheetError
from sheets.kinds import LAYOUTS
from sheets.layouts import Record, Upload
from sheets.reading import Table

USUAL_LENGTH = timedelta(minutes=45)
MOST_AT_ONCE = 500
COLUMNS = ["ISIN", "Name", "Currency", "Nominal"]


class Bonds(Importer):
    layout = LAYOUTS["bonds"]
    intro = (
        "Each row becomes a draft auction, with duties from the Bonds Clusters and the Bonds "
        "Trading Sheets. You set the times when you publish them."
    )

    def __init__(self, case: Case, group: Group) -> None:
        self.case, self.group = case, group

    def plan(self, upload: Upload) -> list[Change]:
        require_open(lock_case(self.case))
        if len(upload.records) > MOST_AT_ONCE:
            raise Refused(f"One file may hold at most {MOST_AT_ONCE} bonds.")
        if faults := [fault for row in upload.records for fault in _faults(row, self.case)]:
            raise SheetError(faults)
        return [self._change(row) for row in upload.records]

    def apply(self, upload: Upload, *, by: Person) -> None:
        expires_at = timezone.now().replace(microsecond=0) + USUAL_LENGTH
        for row in upload.records:
            auction = drafting.draft(
                case=self.case,
                group_id=self.group.id,
                kind=Kind.BONDS,
                terms={"expires_at": expires_at, **_terms(row)},
                by=by,
            )
            each, rest = _nominals(row)
            auction.portfolio = auction.shown = _store_bond(row, each, name=row["isin"])
            auction.leftover = _store_bond(row, rest, name="leftover")
            save_auction(auction)

    def _change(self, row: Record) -> Change:
        draft = Auction(case=self.case, group=self.group, kind=Kind.BONDS, **_terms(row))
        each, rest = (formatting.money(value, draft.currency) for value in _nominals(row))
        duties = ", ".join(f"{firm} {units}" for firm, units in proposed_duties(draft).items())
        details = [
            f"{formatting.number(draft.units)} units of {each}, with {rest} left over",
            f"Minimum units: {duties}" if duties else "No Member has a duty for it",
        ]
        return Change("add", draft.name, details)


def _faults(row: Record, case: Case) -> Iterator[Fault]:
    try:
        drafting.check_isin_is_free(case, row["isin"])
    except Refused as refusal:
        yield Fault(row.row, "ISIN", refusal.message)
    try:
        house.require_currency(row["currency"], field="Currency")
        house.require_rate(row["currency"], row["exchange_rate"], field="Exchange Rate")
    except Refused as refusal:
        yield Fault(row.row, refusal.field, refusal.message)
    if not _nominals(row)[0]:
        yield Fault(row.row, "Nominal", "It is too small for so many units.")


def _terms(row: Record) -> dict[str, Any]:
    return {
        "name": f"{row['isin']} {row['name'] or ''}"[:LONGEST_NAME].strip(),
        "isin": row["isin"],
        "cluster": row["bonds_cluster"],
        "currency": row["currency"],
        "fx": row["exchange_rate"] or Decimal(1),
        "units": row["units"],
    }


def _nominals(row: Record) -> tuple[Decimal, Decimal]:
    each, rest = divmod(cents(row["nominal"]), row["units"])
    return amount(each), amount(rest)


def _store_bond(row: Record, nominal: Decimal, *, name: str) -> Portfolio:
    rows = [[row["isin"], row["name"] or "", row["currency"], f"{nominal:.2f}"]] if nominal else []
    return portfolios.store_portfolio(packing.pack(Table(COLUMNS, rows)), name=name)

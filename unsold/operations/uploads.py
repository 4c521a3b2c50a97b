"""A draft's files. Each replaces the one before it, and is checked row by row."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import ClassVar, Generic

import msgspec

from auctions.models import Auction
from auctions.queries.access import firms_in
from core import house
from core.refusals import Refused
from core.render import formatting
from participants.models import Firm, Person
from records import audit
from records.uploads import Change, Importer, differences
from rulebook import unsold as rules
from rulebook.case import ZERO
from rulebook.unsold import PriceSource, Tool
from sheets.faults import Fault, SheetError, quoted
from sheets.kinds import LAYOUTS
from sheets.layouts import MAX_FAULTS, Record, Upload
from unsold import wording
from unsold.models import Measure, Sheet, SomeRow
from unsold.operations.drafts import lock_draft, record
from unsold.queries import leftovers
from unsold.queries.basis import newest_sheet
from unsold.rows import ClaimRow, ContractRow, MarginRow, PositionRow

REPLACES = "It replaces any earlier file of this draft."
PART = "Part of Auction Price"


class RowFault(Exception):
    """A fault in one row. Its arguments are the column and the message."""


class MeasureFile(Importer, Generic[SomeRow]):
    shape: type[SomeRow]
    names_firms: ClassVar[bool] = True

    def __init__(self, measure: Measure) -> None:
        self.measure = measure
        self.rates: dict[str, Decimal] = {}

    def row(self, source: Record) -> SomeRow:
        """The row to store, or a RowFault."""
        raise NotImplementedError

    def shown(self, row: SomeRow) -> tuple[str, dict[str, str]]:
        """A row's subject and values, for the preview."""
        raise NotImplementedError

    def faults(self, records: Sequence[Record]) -> Iterator[Fault]:
        """Those that no single row shows."""
        yield from ()

    def plan(self, upload: Upload) -> list[Change]:
        lock_draft(self.measure.id)
        old = newest_sheet(self.measure, self.layout.name)
        before = old.read(self.shape) if old else []
        return list(
            differences(dict(map(self.shown, before)), dict(map(self.shown, self._rows(upload))))
        )

    def apply(self, upload: Upload, *, by: Person) -> None:
        # Sorted, so that the same rows in another order are known for the same file.
        rows = sorted(self._rows(upload), key=msgspec.structs.astuple)
        sheet = Sheet.objects.create(
            measure=self.measure,
            layout=self.layout.name,
            rows=msgspec.to_builtins(rows),
            row_count=len(rows),
            digest=audit.digest(rows),
        )
        record(self.measure, "measure.file_uploaded", by=by, sheet=sheet.id, digest=sheet.digest)

    def rate(self, source: Record, currency: str, *, known: dict[str, Decimal]) -> Decimal:
        """A currency has one rate in a file, given on its first row if it is not known."""
        given: Decimal | None = source["exchange_rate"]
        if currency not in self.rates:
            house.require_currency(currency, field="Currency")
            first = known.get(currency) if given is None else given
            self.rates[currency] = house.require_rate(currency, first, field="Exchange Rate")
        rate = self.rates[currency]
        if given not in (None, rate):
            raise RowFault(
                "Exchange Rate",
                f"The rate for {currency} is {formatting.number(rate)}. Use only one.",
            )
        return rate

    def _rows(self, upload: Upload) -> list[SomeRow]:
        kinds = dict(firms_in(self.measure.case).values_list("id", "kind"))
        self.rates = {house.currency(): Decimal(1)}
        rows, faults = [], []
        for source in upload.records:
            try:
                if self.names_firms:
                    _require_counterparty(source["member_id"], kinds)
                rows.append(self.row(source))
            except RowFault as fault:
                faults.append(Fault(source.row, *fault.args))
            except Refused as refusal:
                faults.append(Fault(source.row, refusal.field, refusal.message))
        if faults := faults or list(self.faults(upload.records)):
            raise SheetError(faults[:MAX_FAULTS])
        return rows


def _require_counterparty(firm: str, kinds: dict[str, str]) -> None:
    if firm not in kinds:
        raise RowFault("Member ID", f"{quoted(firm)} is not a known firm. Correct the id.")
    if kinds[firm] not in Firm.DIRECT_KINDS:
        raise RowFault(
            "Member ID",
            f"{quoted(firm)} does not clear. List a client's account under its Member's id.",
        )


class ContractFile(MeasureFile[ContractRow]):
    shape = ContractRow
    names_firms = False

    @property
    def currency(self) -> str:
        return self.auction.currency

    @property
    def auction(self) -> Auction:
        assert self.measure.auction is not None
        return self.measure.auction

    def priced(
        self, source: Record, *, contracts: int, currency: str, rate: Decimal, won: Decimal | None
    ) -> ContractRow:
        """`won` is the part of the best accepted price that falls on the row, if that counts."""
        is_tear_up = self.measure.tool == Tool.TEAR_UP
        if not contracts:
            raise RowFault(self.layout.columns[1].title, "There are none. Delete the row.")
        if not is_tear_up and not source["product_type"]:
            raise RowFault("Product Type", "Swaps are shared by product type. Fill it in.")
        known = {each: source.values.get(f"{each}_price") for each in rules.IMPOSED_SWAP_PRICES}
        if won is not None:
            known[PriceSource.AUCTION] = rules.contract_price(
                part_of_unit_price=won, contracts_per_unit=contracts
            )
        order = rules.TEAR_UP_PRICES if is_tear_up else rules.IMPOSED_SWAP_PRICES
        if all(price is None for price in known.values()):
            raise RowFault(
                "Settlement Price", "There is no price. Give a settlement, market or model price."
            )
        taken_from, price = rules.first_price(known, order=order)
        return ContractRow(
            product=source["product"],
            contracts=contracts,
            terms=source["terms"],
            product_type=source["product_type"] or "",
            price=price,
            source=taken_from,
            currency=currency,
            rate=rate,
        )

    def shown(self, row: ContractRow) -> tuple[str, dict[str, str]]:
        return row.product, {
            "Contracts": wording.position(row.contracts),
            "Terms": row.terms,
            "Product type": row.product_type,
            "Price": wording.price(row.price, row.currency),
            "Taken from": wording.SOURCES[row.source],
            "Exchange rate": ""
            if row.currency == house.currency()
            else formatting.number(row.rate),
        }


class Unit(ContractFile):
    layout = LAYOUTS["unit"]
    intro = (
        "List what one unit of the auction holds, hedges included, with prices in the auction's "
        f"currency. Each product gets the first price in the rules' order that exists. {REPLACES}"
    )

    def plan(self, upload: Upload) -> list[Change]:
        is_tear_up = self.measure.tool == Tool.TEAR_UP
        self.leftover = leftovers.of_auction(self.auction)
        self.best = self.leftover.best_price if is_tear_up else None
        self.is_one_product = len(upload.records) == 1
        return super().plan(upload)

    def row(self, source: Record) -> ContractRow:
        part = source["part_of_auction_price"]
        if self.best is None and part is not None:
            raise RowFault(
                PART, "It counts only for a tear-up after an auction that sold a unit. Empty it."
            )
        if self.best is not None and part is None:
            if not (self.is_one_product and self.leftover.is_priced_for_its_unit):
                raise RowFault(
                    PART,
                    "The auction was partly successful, so its price comes first (FCM Regulations "
                    f"9.6.1 (4)). Enter this row's part of {self._best}.",
                )
            part = self.best
        return self.priced(
            source,
            contracts=source["contracts_per_unit"],
            currency=self.auction.currency,
            rate=self.auction.rate,
            won=part,
        )

    def faults(self, records: Sequence[Record]) -> Iterator[Fault]:
        parts = [part for each in records if (part := each["part_of_auction_price"]) is not None]
        if parts and self.leftover.is_priced_for_its_unit and sum(parts) != self.best:
            total = formatting.money(sum(parts), self.auction.currency)
            yield Fault(None, PART, f"The parts add up to {total}. They must make {self._best}.")

    @property
    def _best(self) -> str:
        priced_in = self.leftover.priced_in or self.auction
        best = formatting.money(self.best or 0, priced_in.currency)
        text = f"{best}, the best price accepted for a unit"
        if priced_in != self.auction:
            text += f" in “{priced_in.name}”"
        if not self.leftover.is_priced_for_its_unit:
            text += f", converted to this auction's unit and to {self.auction.currency}"
        return text


class Hedges(ContractFile):
    layout = LAYOUTS["hedges"]
    intro = (
        "List the swaps that the clearing house needs as hedges. Each gets the first price in the "
        f"rules' order that exists. {REPLACES}"
    )

    def row(self, source: Record) -> ContractRow:
        currency = source["currency"] or self.auction.currency
        rate = self.rate(source, currency, known={self.auction.currency: self.auction.rate})
        return self.priced(
            source, contracts=source["contracts"], currency=currency, rate=rate, won=None
        )


class Positions(MeasureFile[PositionRow]):
    layout = LAYOUTS["positions"]
    shape = PositionRow
    intro = (
        "List every member's open positions as they stand now. Only survivors' positions opposite "
        f"to what is unsold are used. {REPLACES}"
    )

    def row(self, source: Record) -> PositionRow:
        return PositionRow(
            firm=source["member_id"],
            account=source["account"],
            product=source["product"],
            contracts=source["contracts"],
        )

    def shown(self, row: PositionRow) -> tuple[str, dict[str, str]]:
        held = wording.position(row.contracts) if row.contracts else "none"
        return _subject(row.firm, row.account, row.product), {"Contracts": held}


class Margins(MeasureFile[MarginRow]):
    layout = LAYOUTS["margins"]
    shape = MarginRow
    intro = (
        "List each account's average margin over the three months before the default, by product "
        f"type. {REPLACES}"
    )

    def row(self, source: Record) -> MarginRow:
        supplementary = source["supplementary_margin"] or ZERO
        if supplementary > source["average_margin"]:
            raise RowFault(
                "Supplementary Margin", "It is part of the average margin, so cannot be larger."
            )
        return MarginRow(
            firm=source["member_id"],
            account=source["account"],
            product_type=source["product_type"],
            average=source["average_margin"],
            supplementary=supplementary,
        )

    def shown(self, row: MarginRow) -> tuple[str, dict[str, str]]:
        return _subject(row.firm, row.account, row.product_type), {
            "Average margin": formatting.money(row.average),
            "Supplementary": formatting.money(row.supplementary) if row.supplementary else "",
        }


class Claims(MeasureFile[ClaimRow]):
    layout = LAYOUTS["claims"]
    shape = ClaimRow
    intro = (
        "List what every surviving member of the group owes or is owed, by netting set or trade by "
        f"trade. Trades are netted within a netting set and currency. {REPLACES}"
    )

    def row(self, source: Record) -> ClaimRow:
        currency = source["currency"] or house.currency()
        return ClaimRow(
            firm=source["member_id"],
            netting_set=source["netting_set"],
            trade=source["trade_id"] or "",
            amount=source["amount"],
            currency=currency,
            rate=self.rate(source, currency, known={}),
        )

    def faults(self, records: Sequence[Record]) -> Iterator[Fault]:
        seen: dict[tuple[str, str, str], set[str | None]] = {}
        for each in records:
            key = (each["member_id"], each["netting_set"], each["currency"] or house.currency())
            trades, trade = seen.setdefault(key, set()), each["trade_id"]
            if trades and (trade is None or None in trades or trade in trades):
                message = "It would count twice. Give a netting set one total, or each trade once."
                yield Fault(each.row, "Trade ID", message)
            trades.add(trade)

    def shown(self, row: ClaimRow) -> tuple[str, dict[str, str]]:
        return _subject(row.firm, row.netting_set, row.trade, row.currency), {
            "Claim": wording.payment(row.amount, row.currency),
            "Exchange rate": ""
            if row.currency == house.currency()
            else formatting.number(row.rate),
        }


def _subject(*parts: str) -> str:
    """Two spaces cannot stand in an id, so different rows never share a subject."""
    return ",  ".join(filter(None, parts))


def importer_for(measure: Measure, layout: str) -> Importer | None:
    for kind in (Unit, Hedges, Positions, Margins, Claims):
        if kind.layout.name == layout and layout in measure.description.files:
            return kind(measure)
    return None

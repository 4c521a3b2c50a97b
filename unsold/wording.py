"""A measure and its notices in words: the same for the page, the proposal and the PDF."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from django.utils import timezone

from core import house
from core.render import formatting
from records.proposals import Cell, Exhibit, Time
from rulebook.unsold import PriceSource, Tool
from unsold.models import Addressee, Measure, Share

if TYPE_CHECKING:
    from unsold.queries.plans import Plan

SOURCES = {
    PriceSource.AUCTION: "Best price accepted in the auction",
    PriceSource.SETTLEMENT: "Last settlement price",
    PriceSource.MARKET: "Last market price",
    PriceSource.MODEL: "Model price",
}
PRICE_NAMES = {
    Tool.TEAR_UP: "Cash Settlement Price",
    Tool.HEDGING_SWAPS: "Hedging Price",
    Tool.ADDITIONAL_SWAPS: "Swap Settlement Price",
}
Facts = list[tuple[str, Cell]]


def position(contracts: int) -> str:
    return f"{formatting.number(abs(contracts))} {'long' if contracts > 0 else 'short'}"


def price(value: Decimal, currency: str) -> str:
    is_in_cents = value == round(value, 2)
    return (
        f"{currency} {formatting.format_amount(value) if is_in_cents else formatting.number(value)}"
    )


def payment(value: Decimal, currency: str, *, payer: str = "") -> str:
    """`You pay USD 5.00`, or with no payer named, `Pays USD 5.00`."""
    if not value:
        return f"Nothing in {currency}"
    verb = "pay" if value > 0 else "receive"
    words = f"{payer} {verb}" if payer else f"{verb.capitalize()}s"
    return f"{words} {formatting.money(abs(value), currency)}"


def payments(amounts: Mapping[str, Decimal], *, payer: str = "") -> str:
    return "; ".join(payment(amounts[code], code, payer=payer) for code in sorted(amounts))


def cost(proceeds: Decimal) -> str:
    if not proceeds:
        return "No cash on balance, so the group's loss does not change."
    verb, change = ("receives", "lowers") if proceeds > 0 else ("pays", "adds to")
    cash = formatting.money(abs(proceeds))
    return f"The clearing house {verb} {cash}, which {change} the group's loss."


def measure_facts(measure: Measure, plan: "Plan | None") -> Facts:
    facts: Facts = [("Rule", measure.description.rule), ("Group", measure.group.name)]
    if measure.auction:
        facts.append(("Unsold in", measure.auction.name))
    if "units" in measure.description.details:
        units = formatting.number(measure.units) if measure.units else "All that are unsold"
        facts.append(("Units", units))
    if measure.further:
        facts.append(("Offered again in", measure.further.name))
    if measure.deficiency:
        facts.append(("Deficiency", formatting.money(measure.deficiency)))
    if measure.effective_at:
        facts.append(("Takes effect", Time(measure.effective_at)))
    facts.append(("Reason", measure.reason))
    if plan is None:
        return facts
    if plan.uncovered is not None:
        facts.append(("Contracts unsold after it", formatting.number(plan.uncovered)))
    for code, rate in sorted(plan.basis.rates.items()):
        if code != house.currency():
            facts.append((f"{house.currency()} for one {code}", formatting.number(rate)))
    if plan.shares:
        facts.append(("Cash", cost(plan.proceeds)))
    return facts


def lots_exhibit(plan: "Plan", *, most: int) -> Exhibit:
    lots = plan.lots
    return Exhibit(
        title="Products and prices" + (f": the first {most}" if len(lots) > most else ""),
        columns=[
            *("Product", "Terms", "Clearing house's side", "Shared out"),
            *("Price of one long contract", "Taken from"),
        ],
        rows=[
            [
                *(lot.product, lot.terms, position(lot.contracts), formatting.number(shared)),
                *(price(lot.price, lot.currency), SOURCES[lot.source]),
            ]
            for lot, shared in lots[:most]
        ],
        figures=[2, 3, 4],
    )


def firms_exhibit(plan: "Plan") -> Exhibit:
    if not plan.shares:
        rows = [[firm] for firm in plan.addressees]
        return Exhibit(title="Who is told", columns=["Member"], rows=rows)
    columns = ["Accounts", "Contracts"] if plan.basis.lots else ["Netting sets"]
    return Exhibit(
        title="By member",
        columns=["Member", *columns, "Cash"],
        rows=[
            [
                total.firm,
                *map(formatting.number, [len(total.accounts), total.contracts][: len(columns)]),
                payments(total.amounts),
            ]
            for total in plan.firms
        ],
        figures=list(range(1, len(columns) + 2)),
    )


def shares_exhibit(measure: Measure, shares: Iterable[Share]) -> Exhibit:
    """Every firm's lines, for staff."""
    if measure.tool == Tool.GROUP_SETTLEMENT:
        return Exhibit(
            title="By member and netting set",
            columns=["Member", "Netting set", "Difference claim"],
            rows=[[s.firm_id, s.account, payment(s.amount, s.currency)] for s in shares],
            figures=[2],
        )
    weight = formatting.number if measure.tool == Tool.TEAR_UP else formatting.format_amount
    return Exhibit(
        title="By member and account",
        columns=[
            *("Member", "Account", "Product"),
            *(str(house.with_currency(measure.description.weight)), _change(measure), "Cash"),
        ],
        rows=[
            [
                *(s.firm_id, s.account, s.product),
                *(weight(s.weight), position(s.contracts), payment(s.amount, s.currency)),
            ]
            for s in shares
        ],
        figures=[3, 4, 5],
    )


def notice_demand(measure: Measure, totals: Mapping[str, Decimal]) -> str:
    """What the addressee must do, and by when."""
    if measure.is_reversed:
        correction = measure.reversal.correction
        return (
            f"This notice was withdrawn on {formatting.moment(correction.recorded_at)}, and "
            f"whatever was paid under it is due back. Reason: {correction.reason}"
        )
    if measure.due_on is None:
        return "Bid as the auction's terms require."
    if measure.tool == Tool.GROUP_SETTLEMENT:
        return "Check the claim of each netting set. Each is owed by itself."
    return (
        f"{payments(totals, payer='You')} in all, by the end of {formatting.day(measure.due_on)}."
    )


def notice_facts(notice: Addressee) -> Facts:
    measure = notice.measure
    assert measure.approved_at is not None
    facts: Facts = [
        ("To", f"{notice.name} ({notice.firm_id})"),
        ("Given", Time(measure.approved_at)),
        ("Under", measure.description.rule),
        ("Liquidation Group", measure.group.name),
    ]
    if measure.further:
        facts.append(("Auction", measure.further.name))
    if measure.effective_at:
        local = timezone.localtime(measure.effective_at, timezone.get_default_timezone())
        facts.append(("Cash Settlement Date", formatting.day(local)))
        facts.append(("Cash Settlement Time", Time(measure.effective_at)))
    return [*facts, ("Reference", str(notice.id))]


def notice_exhibit(measure: Measure, shares: Iterable[Share]) -> Exhibit:
    """One firm's lines, addressed to it."""
    if measure.tool == Tool.GROUP_SETTLEMENT:
        return Exhibit(
            title="Your difference claims",
            columns=["Netting set", "Difference claim"],
            rows=[[s.account, payment(s.amount, s.currency, payer="You")] for s in shares],
            figures=[1],
        )
    return Exhibit(
        title="Your transactions",
        columns=[
            *("Account", "Product", "Terms", _change(measure)),
            *(PRICE_NAMES[Tool(measure.tool)], "Taken from", "Cash"),
        ],
        rows=[
            [
                *(s.account, s.product, s.terms, position(s.contracts)),
                *(price(s.price or Decimal(0), s.currency), SOURCES[PriceSource(s.price_source)]),
                payment(s.amount, s.currency, payer="You"),
            ]
            for s in shares
        ],
        figures=[3, 4, 6],
    )


def notice_footnotes(measure: Measure) -> Sequence[str]:
    if measure.tool == Tool.TEAR_UP:
        sides = "You sell back what you held long, and buy back what you held short."
        share = "your open interest in each product"
    elif measure.tool in PRICE_NAMES:
        sides = "You buy what is booked long, and sell what is booked short."
        share = (
            "your average margin in the product type, less supplementary margin, over the three "
            "months before the default"
        )
    else:
        return []
    return [
        f"Each price is for one long contract. {sides} The cash is the contracts times the price, "
        "to the cent; at a negative price, the seller pays.",
        f"Your share follows {share}, in whole contracts. Keep the prices confidential.",
    ]


def _change(measure: Measure) -> str:
    return "Position ended" if measure.tool == Tool.TEAR_UP else "Position booked"

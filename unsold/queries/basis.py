"""From a draft's files and the case as it stands, to what the rules are given."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from django.db.models import Min, Q, Sum

from auctions.models import State
from core.refusals import Refused
from rulebook.unsold import Basis, Claim, Lot, Margin, Tool
from sheets.kinds import LAYOUTS
from unsold.models import Measure, Share, Sheet
from unsold.queries import firms, leftovers
from unsold.rows import ClaimRow, ContractRow, MarginRow, PositionRow
from unsold.tools import COVERING_TOOLS

NAMES_LISTED = 20


@dataclass(kw_only=True)
class Inputs:
    basis: Basis
    also_told: set[str] = field(default_factory=set)  # firms that get a notice, share or no share
    remarks: list[str] = field(default_factory=list)
    unsold: int | None = None  # the auction's contracts before this measure, if it covers any


def inputs_of(measure: Measure) -> Inputs:
    match Tool(measure.tool):
        case Tool.TEAR_UP:
            return _with_positions(measure, _unsold_contracts(measure))
        case Tool.HEDGING_SWAPS:
            hedges = _sheet(measure, "hedges").read(ContractRow)
            basis = _basis(measure, hedges, {row.product: abs(row.contracts) for row in hedges})
            return _with_margins(measure, Inputs(basis=basis))
        case Tool.FURTHER_AUCTION:
            return _further_auction(measure)
        case Tool.ADDITIONAL_SWAPS:
            return _with_margins(measure, _unsold_contracts(measure))
        case Tool.GROUP_SETTLEMENT:
            return _claims(measure)


def newest_sheet(measure: Measure, layout: str) -> Sheet | None:
    return measure.sheets.filter(layout=layout).last()


def files_of(measure: Measure) -> list[tuple[str, str, Sheet | None]]:
    """Each file that the tool needs: its layout's name and title, and the newest upload."""
    newest = {sheet.layout: sheet for sheet in measure.sheets.defer("rows")}
    return [(name, LAYOUTS[name].title, newest.get(name)) for name in measure.description.files]


def _sheet(measure: Measure, layout: str) -> Sheet:
    if sheet := newest_sheet(measure, layout):
        return sheet
    raise Refused(f"Upload the file “{LAYOUTS[layout].title}”.")


def _basis(measure: Measure, rows: list[ContractRow], sizes: Mapping[str, int]) -> Basis:
    lots = (
        Lot(
            product=row.product,
            contracts=sizes[row.product] if row.contracts > 0 else -sizes[row.product],
            price=row.price,
            source=row.source,
            currency=row.currency,
            product_type=row.product_type,
            terms=row.terms,
        )
        for row in rows
        if sizes[row.product]
    )
    rates = {row.currency: row.rate for row in rows}
    return Basis(tool=Tool(measure.tool), lots=tuple(lots), rates=rates)


def _unsold_contracts(measure: Measure) -> Inputs:
    """The unit times the unsold units, less what earlier measures covered.

    No contract is covered twice (Reading 38).
    """
    assert measure.auction is not None
    unit = _sheet(measure, "unit").read(ContractRow)
    earlier = leftovers.in_force(measure.case).filter(
        auction=measure.auction, tool__in=COVERING_TOOLS
    )
    if first := earlier.first():
        _require_same_unit(unit, _sheet(first, "unit").read(ContractRow))
    taken = Share.objects.filter(measure__in=earlier).order_by().values_list("product", "measure")
    units = leftovers.of_auction(measure.auction).units
    left = {row.product: abs(row.contracts) * units for row in unit}
    for product, _, contracts in taken.annotate(Sum("contracts")):
        left[product] = max(left[product] - abs(contracts), 0)
    sizes = {
        row.product: min(abs(row.contracts) * (measure.units or units), left[row.product])
        for row in unit
    }
    inputs = Inputs(basis=_basis(measure, unit, sizes), unsold=sum(left.values()))
    if measure.auction.trades.standing().exists():
        inputs.remarks.append(
            "An independent trade is recorded for this auction. If it sold whole units, "
            "lower this measure's number of units."
        )
    return inputs


def _require_same_unit(unit: list[ContractRow], before: list[ContractRow]) -> None:
    new, old = ({(row.product, row.contracts) for row in rows} for rows in (unit, before))
    if differing := {product for product, _ in new ^ old}:
        raise Refused(
            f"An earlier measure gave this auction's unit otherwise, in {_listed(differing)}. "
            "Upload the same unit: what has been covered since is taken off for you."
        )


def _with_positions(measure: Measure, inputs: Inputs) -> Inputs:
    sheet = _sheet(measure, "positions")
    products = {lot.product for lot in inputs.basis.lots}
    rows = [row for row in sheet.read(PositionRow) if row.product in products]
    survivors = firms.survivors(measure.case)
    ended = _ended_since(measure, sheet)
    positions: dict[str, dict[str, dict[str, int]]] = {}
    reduced = set()
    for row in rows:
        if row.firm in survivors:
            gone = ended.get((row.firm, row.account, row.product, row.contracts > 0), 0)
            held = row.contracts - gone if abs(gone) < abs(row.contracts) else 0
            positions.setdefault(row.product, {}).setdefault(row.firm, {})[row.account] = held
            reduced |= {row.firm} if gone else set()
    inputs.basis = replace(inputs.basis, positions=positions)
    inputs.remarks += _left_out({row.firm for row in rows} - survivors, "in default")
    if reduced:
        inputs.remarks.append(
            "The file of positions is older than another tear-up. What that one ends is taken off "
            f"the positions of {_listed(reduced)}."
        )
    return inputs


def _ended_since(measure: Measure, sheet: Sheet) -> dict[tuple[str, str, str, bool], int]:
    """What other tear-ups end that this file cannot show yet, by account, product and side."""
    tear_ups = leftovers.in_force(measure.case).filter(tool=Tool.TEAR_UP)
    # A file that an earlier tear-up used is no newer for having been uploaded again.
    copies = Sheet.objects.filter(Q(id=sheet.id) | Q(measure__in=tear_ups, digest=sheet.digest))
    as_of = copies.aggregate(first=Min("uploaded_at"))["first"]
    ended: dict[tuple[str, str, str, bool], int] = {}
    later = Share.objects.filter(measure__in=tear_ups.filter(effective_at__gt=as_of))
    for firm, account, product, n in later.values_list("firm", "account", "product", "contracts"):
        key = (firm, account, product, n > 0)
        ended[key] = ended.get(key, 0) + n
    return ended


def _with_margins(measure: Measure, inputs: Inputs) -> Inputs:
    """A margin above 0 shows that a firm had matching trades (Reading 40)."""
    assert measure.auction is not None
    types = {lot.product_type for lot in inputs.basis.lots}
    everything = _sheet(measure, "margins").read(MarginRow)
    rows = [row for row in everything if row.product_type in types]
    named = {row.firm for row in rows}
    survivors = firms.survivors(measure.case)
    liable = survivors - firms.leavers()
    inputs.remarks += _left_out(named - survivors, "in default")
    inputs.remarks += _left_out(named & survivors - liable, "no longer licensed")
    if measure.tool == Tool.ADDITIONAL_SWAPS:
        invited = firms.mandatory_participants(measure.auction) & liable
        inputs.remarks += _left_out(named & liable - invited, "not Mandatory Participants")
        if missing := invited - named:
            raise Refused(
                "All Mandatory Participants share additional swaps (FCM Regulations 9.6.2 (3)), "
                f"but the margins have no row in these product types for {_listed(missing)}. "
                "Add one, with 0 if there was no margin."
            )
        liable = invited
    margins: dict[str, dict[str, dict[str, Margin]]] = {}
    for row in rows:
        if row.firm in liable and row.average > row.supplementary:
            accounts = margins.setdefault(row.product_type, {}).setdefault(row.firm, {})
            accounts[row.account] = Margin(row.average, row.supplementary)
    if bare := types - margins.keys():
        raise Refused(
            f"No firm that these swaps may fall on has any margin in {_listed(bare)}. "
            "Check that both files spell the product type alike."
        )
    inputs.basis = replace(inputs.basis, margins=margins)
    return inputs


def _further_auction(measure: Measure) -> Inputs:
    assert measure.further is not None
    if measure.further.state == State.DRAFT:
        raise Refused(f"Publish “{measure.further.name}”, so that its participants can be told.")
    invited = firms.mandatory_participants(measure.further)
    inputs = Inputs(basis=Basis(tool=Tool.FURTHER_AUCTION), also_told=invited)
    if not invited:
        inputs.remarks.append(
            "It has no Mandatory Participant, so no swaps can be imposed after it."
        )
    return inputs


def _claims(measure: Measure) -> Inputs:
    rows = _sheet(measure, "claims").read(ClaimRow)
    named, survivors = {row.firm for row in rows}, firms.survivors(measure.case)
    if missing := firms.licensed_survivors(measure.case, measure.group_id) - named:
        raise Refused(
            "A group is settled with all survivors, not only some (FCM Regulations 9.6.3), but the "
            f"claims leave out {_listed(missing)}. Add a row for each, with 0 if nothing is owed."
        )
    claims = [
        Claim(row.firm, row.netting_set, row.currency, row.amount)
        for row in rows
        if row.firm in survivors
    ]
    if not claims:
        raise Refused("The claims name no surviving member.")
    rates = {row.currency: row.rate for row in rows}
    return Inputs(
        basis=Basis(tool=Tool.GROUP_SETTLEMENT, claims=tuple(claims), rates=rates),
        remarks=_left_out(named - survivors, "in default"),
    )


def _left_out(firm_ids: set[str], why: str) -> list[str]:
    return [f"Left out as {why}: {_listed(firm_ids)}."] if firm_ids else []


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    more = len(ordered) - NAMES_LISTED
    return ", ".join(ordered[:NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")

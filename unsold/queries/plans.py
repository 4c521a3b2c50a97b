"""What a measure would do, or did: who bears what, at which price. For staff."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal

import msgspec

from core.db.fields import AMOUNT_LIMIT
from core.refusals import Refused
from core.render import formatting
from records import audit
from rulebook import unsold as rules
from unsold.models import Measure, Share, Working
from unsold.queries.basis import Inputs, inputs_of
from unsold.queries.conditions import require_allowed


@dataclass
class FirmTotal:
    firm: str
    accounts: set[str] = field(default_factory=set)
    contracts: int = 0  # long and short together
    amounts: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))


@dataclass(frozen=True, kw_only=True)
class Plan:
    basis: rules.Basis
    shares: list[Share]
    addressees: list[str]
    remarks: list[str]
    uncovered: int | None

    @property
    def proceeds(self) -> Decimal:
        paid = ((share.currency, share.amount) for share in self.shares)
        return rules.proceeds(paid, self.basis.rates)

    @property
    def digest(self) -> str:
        return audit.digest([self.basis, self.addressees, self.remarks, self.uncovered])

    @property
    def lots(self) -> list[tuple[rules.Lot, int]]:
        """Each lot, with the number of its contracts that were shared out."""
        shared: Counter[str] = Counter()
        for share in self.shares:
            shared[share.product] += abs(share.contracts)
        return [(lot, shared[lot.product]) for lot in self.basis.lots]

    @property
    def firms(self) -> list[FirmTotal]:
        totals = {firm: FirmTotal(firm) for firm in self.addressees}
        for share in self.shares:
            total = totals[share.firm_id]
            total.accounts.add(share.account)
            total.contracts += abs(share.contracts)
            total.amounts[share.currency] += share.amount
        return list(totals.values())


def plan_of(measure: Measure) -> Plan:
    """For a draft, this refuses with whatever keeps it from being approved now."""
    if measure.state == Measure.State.DISCARDED:
        raise Refused("This measure was discarded.")
    return _preview(measure) if measure.is_draft else _record(measure)


def _record(measure: Measure) -> Plan:
    working = Working.objects.get(measure=measure)
    return Plan(
        basis=msgspec.convert(working.basis, rules.Basis),
        shares=list(measure.shares.all()),
        addressees=sorted(measure.addressees.values_list("firm", flat=True)),
        remarks=working.remarks,
        uncovered=measure.uncovered,
    )


def _preview(measure: Measure) -> Plan:
    require_allowed(measure)
    inputs = inputs_of(measure)
    shares = Share.all_of(measure, inputs.basis)
    covered = sum(abs(share.contracts) for share in shares)
    if inputs.basis.lots and not covered:
        raise Refused(
            "No survivor holds a position opposite to what is unsold, so there is nothing to tear "
            "up. Check the products' ids and the signs in both files, or use another tool."
        )
    plan = Plan(
        basis=inputs.basis,
        shares=shares,
        addressees=sorted(inputs.also_told | {share.firm_id for share in shares}),
        remarks=inputs.remarks + _shortfall(inputs, covered),
        uncovered=None if inputs.unsold is None else inputs.unsold - covered,
    )
    _require_within_limit([plan.proceeds, covered, inputs.unsold or 0, *(s.amount for s in shares)])
    return plan


def _shortfall(inputs: Inputs, covered: int) -> list[str]:
    wanted = sum(abs(lot.contracts) for lot in inputs.basis.lots)
    if covered == wanted:
        return []
    return [
        f"The open interest covers only {formatting.number(covered)} of the "
        f"{formatting.number(wanted)} "
        "contracts. Nobody loses more than it holds, so the rest needs another measure."
    ]


def _require_within_limit(totals: Collection[Decimal | int]) -> None:
    if any(not -AMOUNT_LIMIT < total < AMOUNT_LIMIT for total in totals):
        raise Refused("A total reaches the limit of 10^15. Check the contracts and the prices.")

"""An outcome by step and group, as the pages draw it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from core.render.charts import Bar, Chart
from core.render.formatting import format_amount, money
from defaultfund.queries.stored import Decided
from rulebook.case import CCP, ZERO
from rulebook.editions import EDITIONS, TITLES, Step, citation
from rulebook.money import amount
from rulebook.waterfall import repayable, running_order


@dataclass(frozen=True, kw_only=True)
class Layer:
    step: Step
    title: str
    paragraph: int
    citation: str
    by_group: list[Decimal]
    tone: str

    @property
    def total(self) -> Decimal:
        return sum(self.by_group, ZERO)


class Waterfall:
    def __init__(self, decided: Decided) -> None:
        file, outcome = decided
        self.edition = EDITIONS[file.edition]
        self.groups = file.relevant_groups
        self.losses = [outcome.losses[group.id] for group in self.groups]
        self.gaps = [outcome.uncovered[group.id] for group in self.groups]
        self.loss, self.uncovered = sum(self.losses, ZERO), sum(self.gaps, ZERO)
        self.covered = self.loss - self.uncovered
        self.accounts = len(outcome.returned)
        self.returned = sum(outcome.returned.values(), ZERO)
        self.repaid = sum((back.amount for back in outcome.repayments), ZERO)
        charged = sum(each.total() for each in repayable(file, outcome.entries).values())
        self.repayable = amount(charged) - self.repaid
        given: dict[tuple[Step, str], Decimal] = defaultdict(lambda: ZERO)
        paid_by = defaultdict(set)
        for entry in outcome.entries:
            given[entry.step, entry.group] += entry.amount
            paid_by[entry.step].add(entry.payer)
        self.layers = [
            Layer(
                step=step,
                title=TITLES[step],
                paragraph=self.edition.steps[step],
                citation=citation(file.edition, self.edition.steps[step]),
                by_group=[given[step, group.id] for group in self.groups],
                tone=_tone(paid_by[step], file.defaulted),
            )
            for step in running_order(file)
        ]

    @property
    def used(self) -> list[Layer]:
        return [layer for layer in self.layers if layer.total]

    @property
    def chart(self) -> Chart:
        """Each bar starts where the one before ended, and together they span the loss."""
        parts = [(f"({each.paragraph}) {each.title}", each.total, each.tone) for each in self.used]
        if self.uncovered:
            parts.append(("Uncovered", self.uncovered, "bad"))
        starts = accumulate((size for _, size, _ in parts), initial=ZERO)
        whole = Fraction(self.loss)
        bars = [
            Bar(label, Fraction(size) / whole, money(size), Fraction(start) / whole, tone)
            for (label, size, tone), start in zip(parts, starts, strict=False)
        ]
        return Chart(bars)


@dataclass(frozen=True)
class Change:
    label: str
    before: Decimal
    after: Decimal

    @property
    def difference(self) -> Decimal:
        return self.after - self.before


def side_by_side(before: Waterfall, after: Waterfall) -> Iterator[Change]:
    """The loss, each step that either outcome uses, and what is left."""
    yield Change("Loss to cover", before.loss, after.loss)
    old, new = ({layer.step: layer.total for layer in each.used} for each in (before, after))
    for step in Step:
        if step in old or step in new:
            yield Change(TITLES[step], old.get(step, ZERO), new.get(step, ZERO))
    yield Change("Uncovered", before.uncovered, after.uncovered)
    if before.accounts or after.accounts:
        yield Change("Returned to clients", before.returned, after.returned)


@dataclass
class Payer:
    id: str
    member: str = ""
    name: str | None = None
    charged: Decimal = ZERO
    repaid: Decimal = ZERO

    @property
    def net(self) -> Decimal:
        return self.charged - self.repaid


def payers(decided: Decided) -> list[Payer]:
    """Those who pay anything, the largest first."""
    found = {CCP: Payer(CCP)} | {
        c.id: Payer(c.id, c.member, c.name) for c in decided.file.contributions
    }
    for entry in decided.outcome.entries:
        found[entry.payer].charged += entry.amount
    for back in decided.outcome.repayments:
        found[back.payer].repaid += back.amount
    return sorted((p for p in found.values() if p.charged), key=lambda p: (-p.charged, p.id))


def burdens(decided: Decided) -> dict[str, Decimal]:
    """Who bears the loss after repayments: each Member, the clearing house, and nobody yet."""
    found: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for payer in payers(decided):
        found[payer.member or "The clearing house"] += payer.net
    return {**found, "Left uncovered": sum(decided.outcome.uncovered.values(), ZERO)}


def more_or_less(difference: Decimal) -> str:
    if not difference:
        return "none"
    return f"{format_amount(abs(difference))} {'more' if difference > 0 else 'less'}"


def _tone(paid_by: set[str], defaulted: str) -> str:
    if paid_by == {defaulted}:
        return "neutral"
    return "soft" if paid_by == {CCP} else ""

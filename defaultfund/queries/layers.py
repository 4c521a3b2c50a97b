"""What is used and what is left of each layer of money, by group and by payer.

A layer is a direct step of the waterfall together with its remainder step. The remainder step
pools what a payer has left in all groups, so the rules do not say from which group's slice that
money comes. Here it is taken from the payer's slices in proportion to what was left in each.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from defaultfund.queries.stored import Decided
from rulebook.case import CCP
from rulebook.editions import REMAINDER_OF, TITLES, Step
from rulebook.money import amount, cents, split
from rulebook.slices import Slices, slices
from rulebook.waterfall import running_order

REMAINDER = {direct: remainder for remainder, direct in REMAINDER_OF.items()}
SURVIVORS = (Step.JUNIOR, Step.STANDARD, Step.SENIOR)
ASSESSMENTS = (Step.FURTHER_JUNIOR, Step.FURTHER_STANDARD)
ALWAYS_SHOWN = (Step.DEFAULTER, Step.DEDICATED, *SURVIVORS)


@dataclass(frozen=True, slots=True)
class Slice:
    """One payer's cents in one layer and group."""

    group: str
    payer: str
    size: int
    used_in_group: int
    used_elsewhere: int


@dataclass(frozen=True)
class Usage:
    """Some slices added up: those of a layer, or of a group or payer within it."""

    id: str
    name: str
    slices: list[Slice]

    @property
    def size(self) -> Decimal:
        return amount(sum(each.size for each in self.slices))

    @property
    def used_in_group(self) -> Decimal:
        return amount(sum(each.used_in_group for each in self.slices))

    @property
    def used_elsewhere(self) -> Decimal:
        return amount(sum(each.used_elsewhere for each in self.slices))

    @property
    def used(self) -> Decimal:
        return self.used_in_group + self.used_elsewhere

    @property
    def left(self) -> Decimal:
        return self.size - self.used

    @property
    def is_in_use(self) -> bool:
        return bool(self.used and self.left)


class Layers:
    """In the order in which they are first drawn on."""

    def __init__(self, decided: Decided) -> None:
        self._file, outcome = decided
        money = slices(self._file, outcome.conduct, outcome.standings)
        charges: dict[Step, Counter[tuple[str, str]]] = defaultdict(Counter)
        for entry in outcome.entries:
            charges[entry.step][entry.group, entry.payer] += cents(entry.amount)
        layers = (
            Usage(step, TITLES[step], list(_slices_of(step, money, charges)))
            for step in running_order(self._file)
            if step not in REMAINDER_OF
        )
        self.all = [layer for layer in layers if layer.slices or layer.id in ALWAYS_SHOWN]

    def get(self, layer_id: str) -> Usage | None:
        return next((layer for layer in self.all if layer.id == layer_id), None)

    @property
    def survivors(self) -> Usage:
        """The surviving Members' contributions, without assessments."""
        return self._together(layer for layer in self.all if layer.id in SURVIVORS)

    @property
    def prefunded(self) -> Usage:
        return self._together(layer for layer in self.all if layer.id not in ASSESSMENTS)

    def by_group(self, usage: Usage) -> list[Usage]:
        names = {group.id: group.name for group in self._file.groups}
        return _grouped(usage, lambda each: each.group, names)

    def by_payer(self, usage: Usage) -> list[Usage]:
        names = {each.id: each.name for each in self._file.contributions}
        return _grouped(usage, lambda each: each.payer, names | {CCP: "The clearing house"})

    @staticmethod
    def _together(layers: Iterable[Usage]) -> Usage:
        return Usage("", "", [each for layer in layers for each in layer.slices])


def _slices_of(
    step: Step, money: Slices, charges: dict[Step, Counter[tuple[str, str]]]
) -> Iterator[Slice]:
    remainder = REMAINDER.get(step)
    sizes: dict[str, Counter[str]] = defaultdict(Counter)
    for part in filter(None, (step, remainder)):
        for group, payers in money[part].items():
            for payer, size in payers.items():
                sizes[payer][group] += size
    pooled = Counter[str]()
    for (_, payer), charge in charges[remainder].items() if remainder else ():
        pooled[payer] += charge
    for payer, by_group in sizes.items():
        direct = {group: charges[step][group, payer] for group in by_group}
        rest = {group: size - direct[group] for group, size in by_group.items()}
        elsewhere = split(pooled[payer], rest) if pooled[payer] else {}
        for group, size in by_group.items():
            yield Slice(group, payer, size, direct[group], elsewhere.get(group, 0))


def _grouped(
    usage: Usage, key: Callable[[Slice], str], names: dict[str, str | None]
) -> list[Usage]:
    """The most used first, and then the largest."""
    found = defaultdict(list)
    for each in usage.slices:
        found[key(each)].append(each)
    parts = [Usage(part, names.get(part) or part, own) for part, own in found.items()]
    return sorted(parts, key=lambda part: (-part.used, -part.size, part.id))

"""How large a group's loss can grow before it reaches survivors, and then assessments."""

from dataclasses import dataclass
from decimal import Decimal

from rulebook import waterfall
from rulebook.case import Case, Group
from rulebook.editions import Step
from rulebook.loss import after_surpluses, net_losses
from rulebook.money import amount, cents
from rulebook.outcome import Outcome
from rulebook.slices import slices


@dataclass(frozen=True, kw_only=True, slots=True)
class Thresholds:
    """Values of a group's `loss`, all else unchanged, above which a layer starts to pay for it.

    Both are None where an indemnity stops the waterfall before either.
    """

    survivors: Decimal | None
    assessments: Decimal | None


def thresholds(case: Case, outcome: Outcome) -> dict[str, Thresholds]:
    """The thresholds of each relevant group."""
    net = net_losses(case)
    steps = waterfall.running_order(case)
    sizes = waterfall.sizes(slices(case, outcome.conduct, outcome.standings))
    all_money = sum(sum(groups.values()) for groups in sizes.values()) + sum(map(abs, net.values()))

    def largest_loss_covered(group: Group, *, before: Step) -> Decimal | None:
        if before not in steps:
            return None
        earlier = steps[: steps.index(before)]
        covered, too_large = 0, all_money + 1
        while too_large - covered > 1:
            trial = (covered + too_large) // 2
            losses = after_surpluses({**net, group.id: trial})
            _, still_open = waterfall.cover(losses, steps=earlier, sizes=sizes)
            covered, too_large = (covered, trial) if still_open[group.id] else (trial, too_large)
        return amount(covered + cents(group.loss) - net[group.id])

    return {
        group.id: Thresholds(
            survivors=largest_loss_covered(group, before=Step.JUNIOR),
            assessments=largest_loss_covered(group, before=Step.FURTHER_JUNIOR),
        )
        for group in case.relevant_groups
    }

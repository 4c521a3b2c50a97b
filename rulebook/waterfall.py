"""Applying the order of priority (FCM Default Rules 3.2.1 to 3.2.3).

It runs in two passes. The first finds how much each step gives to each group, which needs only
the steps' sizes. The second finds who pays it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from rulebook.case import CCP, Case
from rulebook.editions import EDITIONS, REMAINDER_OF, SSITG_STEPS, Step
from rulebook.money import amount, cents, split, spread
from rulebook.parameters import RepaymentOrder
from rulebook.slices import Slices

ByStepAndGroup = Mapping[Step, Mapping[str, int]]


@dataclass(frozen=True, slots=True)
class Entry:
    """What one payer gives in one step toward one group's loss."""

    step: Step
    paragraph: int
    payer: str
    group: str
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Repayment:
    """What a recovery gives back to one payer for one step."""

    step: Step
    payer: str
    amount: Decimal


def running_order(case: Case) -> list[Step]:
    """The edition's steps, cut short by an indemnity, or with the SSITG where the CCP moved it."""
    steps = list(EDITIONS[case.edition].steps)
    if case.indemnity:  # Reading 24
        return steps[: steps.index(Step.INDEMNITY) + 1]
    if case.ssitg_after:
        steps = [step for step in steps if step not in SSITG_STEPS]
        place = steps.index(case.ssitg_after) + 1
        steps[place:place] = SSITG_STEPS
    return steps


def sizes(slices: Slices) -> ByStepAndGroup:
    return {
        step: {group: sum(payers.values()) for group, payers in groups.items()}
        for step, groups in slices.items()
    }


def cover(
    losses: Mapping[str, int], *, steps: Iterable[Step], sizes: ByStepAndGroup
) -> tuple[ByStepAndGroup, dict[str, int]]:
    """The cents that each step gives to each group, and what is then still open."""
    still_open = dict(losses)
    given: dict[Step, dict[str, int]] = {}
    for step in steps:
        if step in REMAINDER_OF:
            pool = pool_size(step, sizes=sizes, given=given)
            given[step] = split(min(pool, sum(still_open.values())), still_open)
        else:
            given[step] = {g: min(loss, sizes[step].get(g, 0)) for g, loss in still_open.items()}
        for group, credit in given[step].items():
            still_open[group] -= credit
    return given, still_open


def pool_size(step: Step, *, sizes: ByStepAndGroup, given: ByStepAndGroup) -> int:
    """A remainder step's money: what its direct step left, and the slices for other groups."""
    direct = REMAINDER_OF[step]
    return sum(sizes[direct].values()) - sum(given[direct].values()) + sum(sizes[step].values())


def entries(given: ByStepAndGroup, *, slices: Slices, edition: str) -> list[Entry]:
    """Each step's money, charged to its payers in proportion to what they have in it."""
    paid: dict[Step, Counter[str]] = {}
    found = []
    for step, credits in given.items():
        paid[step] = Counter()
        for group, payer, charge in sorted(_charges(step, credits, slices, paid)):
            if charge:
                paid[step][payer] += charge
                paragraph = EDITIONS[edition].steps[step]
                found.append(Entry(step, paragraph, payer, group, amount(charge)))
    return found


def _charges(
    step: Step, credits: Mapping[str, int], slices: Slices, paid: Mapping[Step, Counter[str]]
) -> Iterator[tuple[str, str, int]]:
    credits = {group: credit for group, credit in credits.items() if credit}
    if step not in REMAINDER_OF:
        for group, credit in credits.items():
            for payer, charge in split(credit, slices[step][group]).items():
                yield group, payer, charge
    elif credits:
        direct = REMAINDER_OF[step]
        pool: Counter[str] = Counter()
        for payers in (*slices[direct].values(), *slices[step].values()):
            pool.update(payers)
        pool.subtract(paid[direct])
        for payer, charges in spread(split(sum(credits.values()), pool), credits).items():
            for group, charge in charges.items():
                yield group, payer, charge


def repayable(case: Case, charged: Iterable[Entry]) -> dict[Step, Counter[str]]:
    """The cents that a recovery can give back, by step and payer, last step first.

    A Member in default never gets its own contribution back, nor an agent its indemnity.
    """
    final = {Step.INDEMNITY}
    if case.defaulted_member is not None:
        final |= {Step.DEFAULTER, Step.DEFAULTER_REMAINDER}
    paid = {step: Counter[str]() for step in reversed(running_order(case)) if step not in final}
    for entry in charged:
        if entry.step in paid:
            paid[entry.step][entry.payer] += cents(entry.amount)
    return paid


def repayment_ranks(case: Case, charged: Iterable[Entry]) -> list[tuple[Step, Counter[str]]]:
    """The payers in the order in which they are repaid. One rank shares pro rata (Reading 34)."""
    ranks = list(repayable(case, charged).items())
    if case.rules.repayment == RepaymentOrder.REVERSE:
        return ranks
    # FCM Default Rules 3.2.3 lists neither the SSITG nor the Further Dedicated Amount.
    unlisted = [
        (step, Counter({CCP: paid.pop(CCP)}))
        for step, paid in ranks
        if step in (*SSITG_STEPS, Step.FURTHER_STANDARD) and CCP in paid
    ]
    return ranks + unlisted


def repayments(case: Case, charged: Iterable[Entry]) -> list[Repayment]:
    """The recovery, paid back rank by rank and in proportion to what each payer gave."""
    left = cents(case.recovered)
    found = []
    for step, paid in repayment_ranks(case, charged):
        back = min(left, paid.total())
        left -= back
        shares = sorted(split(back, paid).items())
        found += [Repayment(step, payer, amount(share)) for payer, share in shares if share]
    return found

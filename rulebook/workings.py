"""The arithmetic behind each of a contribution's charges, written out for a calculator.

It starts from the contribution's own figures. All that it says of other payers is the rate at
which a step was drawn, cut to the digits that the charge itself gives away.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from rulebook import waterfall
from rulebook.case import Case, Contribution
from rulebook.editions import REMAINDER_OF, TITLES, Step
from rulebook.money import amount, cents, fraction_text, round_half_away, total_cents
from rulebook.outcome import Entry, Outcome, Repayment
from rulebook.slices import at_risk, exact_slice, slices
from rulebook.standing import dm_fractions


@dataclass(frozen=True, slots=True)
class Working:
    """One sum. Its `arithmetic`, rounded to the cent, plus `rounding` gives `amount`.

    `rounding` is the odd cent that makes all payers' shares add up.
    """

    label: str
    arithmetic: str
    amount: Decimal
    rounding: Decimal


def _working(label: str, arithmetic: str, exact: Fraction | int, result: int) -> Working:
    return Working(
        label, arithmetic, amount(result), amount(result - round_half_away(Fraction(exact)))
    )


def _given(label: str, figure: int) -> Working:
    return _working(label, _text(figure), figure, figure)


def _at_rate(label: str, base: int, rate: Fraction, result: int) -> Working:
    decimals = len(str(base)) + 1
    shown = round_half_away(rate * 10**decimals)
    text = f"{Decimal(f'{shown}E-{decimals}'):f}".rstrip("0").rstrip(".")
    return _working(label, f"{_text(base)} * {text}", Fraction(base * shown, 10**decimals), result)


def _text(whole_cents: int) -> str:
    return f"{amount(whole_cents):,}"


class Workings:
    """The sums behind any entry or repayment of one outcome."""

    def __init__(self, case: Case, outcome: Outcome) -> None:
        self._case = case
        self._slices = slices(case, outcome.conduct, outcome.standings)
        self._sizes = waterfall.sizes(self._slices)
        self._standings = {(each.member, each.group): each for each in outcome.standings}
        self._dm = dm_fractions(case.auctions, outcome.conduct)
        self._given = {step: Counter[str]() for step in Step}
        self._paid: Counter[tuple[Step, str, str]] = Counter()
        for entry in outcome.entries:
            self._given[entry.step][entry.group] += cents(entry.amount)
            self._paid[entry.step, entry.group, entry.payer] = cents(entry.amount)
        self._ranks = waterfall.repayment_ranks(case, outcome.entries)
        self._repaid = Counter({(r.step, r.payer): cents(r.amount) for r in outcome.repayments})

    def groups_behind(self, entry: Entry) -> list[str]:
        """The groups in which the payer's conduct bears on this entry."""
        if entry.step not in REMAINDER_OF:
            return [entry.group]
        return self._groups_with_money(REMAINDER_OF[entry.step], entry.payer)

    def for_entry(self, entry: Entry, contribution: Contribution) -> tuple[Working, ...]:
        step, group = entry.step, entry.group
        if step in REMAINDER_OF:
            workings = list(self._pool(step, contribution))
            size = waterfall.pool_size(step, sizes=self._sizes, given=self._given)
        else:
            workings = list(self._part(step, group, contribution))
            size = self._sizes[step][group]
        charge = _at_rate(
            f"Charged for {group}, at this step's rate",
            cents(workings[-1].amount),
            Fraction(self._given[step][group], size),
            cents(entry.amount),
        )
        # A pool's parts all start from the same amount at risk, which needs saying only once.
        return (*dict.fromkeys(workings), charge)

    def for_repayment(self, repayment: Repayment) -> tuple[Working, ...]:
        step, payer = repayment.step, repayment.payer
        rank = next(paid for each, paid in self._ranks if each == step and payer in paid)
        rate = Fraction(sum(self._repaid[step, each] for each in rank), rank.total())
        return (
            _given("Paid in this step", rank[payer]),
            _at_rate("Repaid, at this step's rate", rank[payer], rate, cents(repayment.amount)),
        )

    def _groups_with_money(self, step: Step, payer: str) -> list[str]:
        return sorted(group for group, payers in self._slices[step].items() if payer in payers)

    def _pool(self, step: Step, contribution: Contribution) -> Iterator[Working]:
        direct, payer = REMAINDER_OF[step], contribution.id
        parts, used = [], 0
        for source in (direct, step):
            for group in self._groups_with_money(source, payer):
                yield from self._part(source, group, contribution)
                parts.append(self._slices[source][group][payer])
                used += self._paid[direct, group, payer]
        arithmetic = " + ".join(map(_text, parts))
        if used:
            yield _given(f'Already charged under "{TITLES[direct]}"', used)
            arithmetic += f" - {_text(used)}"
        yield _working("Left for this step", arithmetic, sum(parts) - used, sum(parts) - used)

    def _part(self, step: Step, group: str, contribution: Contribution) -> Iterator[Working]:
        """The way from what was paid in to the contribution's money in one step and group."""
        part = self._slices[step][group][contribution.id]
        if step == Step.INDEMNITY:
            yield _given("Indemnity paid", part)
            return
        if step in (Step.AGENT_FURTHER, Step.FURTHER_JUNIOR, Step.FURTHER_STANDARD):
            base = cents(contribution.further[group])
            yield _given(f"Further contribution delivered for {group}", base)
        else:
            yield self._at_risk(contribution)
            own_slice = self._slice(group, contribution)
            yield own_slice
            base = cents(own_slice.amount)
        name, fraction = self._fraction(step, contribution.member, group)
        if fraction != 1:
            arithmetic = f"{_text(base)} * {fraction_text(fraction)}"
            yield _working(f"{name} part for {group}", arithmetic, base * fraction, part)

    def _at_risk(self, contribution: Contribution) -> Working:
        defaulted = contribution.id == self._case.defaulted
        required = total_cents(contribution.requirement.values())
        label = (
            "At risk: all that was paid in"
            if defaulted
            else f"At risk: {contribution.paid:,.2f} paid in, up to {_text(required)} required"
        )
        return _given(label, at_risk(contribution, defaulted=defaulted))

    def _slice(self, group: str, contribution: Contribution) -> Working:
        defaulted = contribution.id == self._case.defaulted
        figures = (
            at_risk(contribution, defaulted=defaulted),
            cents(contribution.requirement[group]),
            total_cents(contribution.requirement.values()),
        )
        return _working(
            f"Slice for {group}, by requirement",
            "{} * {} / {}".format(*map(_text, figures)),
            exact_slice(contribution, group, defaulted=defaulted),
            sum(self._slices[step].get(group, {}).get(contribution.id, 0) for step in _PAID_IN),
        )

    def _fraction(self, step: Step, member: str, group: str) -> tuple[str, Fraction]:
        dm = self._dm.get((member, group), Fraction(0))
        fractions = {
            Step.FURTHER_JUNIOR: ("Junior", dm),
            Step.FURTHER_STANDARD: ("Standard", 1 - dm),
        }
        if standing := self._standings.get((member, group)):
            fractions[Step.JUNIOR] = "Junior", standing.junior
            fractions[Step.STANDARD] = "Standard", standing.standard
            fractions[Step.SENIOR] = "Senior", standing.senior
        return fractions.get(step, ("Whole", Fraction(1)))


_PAID_IN = (
    Step.DEFAULTER,
    Step.DEFAULTER_REMAINDER,
    Step.JUNIOR,
    Step.JUNIOR_REMAINDER,
    Step.STANDARD,
    Step.STANDARD_REMAINDER,
    Step.SENIOR,
)
"""The steps among which a contribution's paid-in money is divided."""

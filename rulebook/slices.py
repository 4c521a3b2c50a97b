"""Each payer's money in each step and group (FCM Default Rules 3.2.1), in cents."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from math import floor

from rulebook.case import CCP, ZERO, Case, Contribution
from rulebook.conduct import Conduct
from rulebook.editions import Step
from rulebook.money import cents, ratio, split, split_each, total_cents
from rulebook.parameters import CapScope
from rulebook.standing import MemberAndGroup, Standing, dm_fractions

Slices = Mapping[Step, Mapping[str, Mapping[str, int]]]
"""Cents by step, group and payer. A remainder step holds the slices for groups not relevant."""

_Slice = tuple[Step, str, str, int]


def slices(case: Case, verdicts: tuple[Conduct, ...], standings: Iterable[Standing]) -> Slices:
    """All the money that this case can draw on. Every step has an entry, if only an empty one."""
    table: dict[Step, dict[str, dict[str, int]]] = {step: {} for step in Step}
    for source in (
        _contributions(case, standings),
        _for_the_defaulter(case),
        _own_resources(case, verdicts),
        _assessments(case, dm_fractions(case.auctions, verdicts)),
        _further_dedicated_amount(case),
    ):
        for step, group, payer, size in source:
            if size:
                table[step].setdefault(group, {})[payer] = size
    return table


def at_risk(contribution: Contribution, *, defaulted: bool) -> int:
    """The cents that can be used: all that the defaulter paid, but no survivor's excess."""
    paid = cents(contribution.paid)
    return paid if defaulted else min(paid, total_cents(contribution.requirement.values()))


def exact_slice(contribution: Contribution, group: str, *, defaulted: bool) -> Fraction:
    """The cents at risk, times the group's share of the requirement, before any rounding."""
    required = contribution.requirement
    share = ratio(cents(required.get(group, ZERO)), total_cents(required.values()))
    return at_risk(contribution, defaulted=defaulted) * share


def paid_penalties(case: Case, verdicts: Iterable[Conduct]) -> int:
    """The penalties that have joined the Dedicated Amount (FCM Default Rules 4.3.3 (6))."""
    paid = {(auction.id, member) for auction in case.auctions for member in auction.penalties_paid}
    return total_cents(each.penalty for each in verdicts if (each.auction, each.member) in paid)


def further_dedicated_rates(case: Case) -> dict[str, Fraction]:
    """What the CCP adds to each cent delivered for a group (FCM Default Rules 3.3.2).

    It adds the same share of its slice as the liable contributions deliver of their caps.
    """
    unused = cents(case.rules.further_dedicated) - cents(case.further_dedicated_used)
    margins = _relevant_margins(case)
    rates = {}
    for group, margin in margins.items():
        caps = Fraction(case.rules.liability_cap) * _cap_base(case, group)
        own_slice = unused * ratio(margin, sum(margins.values()))
        rates[group] = own_slice / caps if caps else Fraction(0)
    return rates


def _cap_base(case: Case, group: str) -> int:
    """The requirements that can be assessed for this group."""
    bases = [each.cap_base for each in case.assessable]
    if case.rules.cap_scope == CapScope.CONTRIBUTION:
        return sum(total_cents(base.values()) for base in bases)
    return _sum_for(group, bases)


def _contributions(case: Case, standings: Iterable[Standing]) -> Iterator[_Slice]:
    relevant = {group.id for group in case.relevant_groups}
    standing_of = {(each.member, each.group): each for each in standings}
    in_default = case.defaulted_member

    def shares(contribution: Contribution, group: str) -> Mapping[Step, int | Fraction]:
        if contribution.id == case.defaulted:  # Reading 23
            return {Step.DEFAULTER if group in relevant else Step.DEFAULTER_REMAINDER: 1}
        if contribution.member == in_default:  # Reading 30
            return {Step.JUNIOR if group in relevant else Step.JUNIOR_REMAINDER: 1}
        if own := standing_of.get((contribution.member, group)):
            return {Step.JUNIOR: own.junior, Step.STANDARD: own.standard, Step.SENIOR: own.senior}
        # The remainder step pools the slices for other groups as well (Reading 28).
        return {Step.STANDARD if group in relevant else Step.STANDARD_REMAINDER: 1}

    totals = {c.id: at_risk(c, defaulted=c.id == case.defaulted) for c in case.contributions}
    weights = {
        contribution.id: {
            (step, group): cents(requirement) * share
            for group, requirement in contribution.requirement.items()
            for step, share in shares(contribution, group).items()
            if share
        }
        for contribution in case.contributions
    }
    for payer, parts in split_each(totals, weights).items():
        for (step, group), size in parts.items():
            yield step, group, payer, size


def _for_the_defaulter(case: Case) -> Iterator[_Slice]:
    """What a Clearing Agent adds for its defaulted ISA Direct member."""
    if case.indemnity:
        yield Step.INDEMNITY, case.indemnity.group, case.defaulted, cents(case.indemnity.amount)
    further = case.defaulted_contribution.further
    for group in case.relevant_groups:
        yield Step.AGENT_FURTHER, group.id, case.defaulted, cents(further.get(group.id, ZERO))


def _own_resources(case: Case, verdicts: Iterable[Conduct]) -> Iterator[_Slice]:
    relevant = _relevant_margins(case)
    dedicated = cents(case.dedicated_amount) + paid_penalties(case, verdicts)
    # The Dedicated Amount is sliced among the relevant groups only (Reading 25).
    for group, size in split(dedicated, relevant).items():
        yield Step.DEDICATED, group, CCP, size
    margins = {group.id: cents(group.margin) for group in case.groups}
    for group, size in split(cents(case.ssitg), margins).items():
        yield Step.SSITG if group in relevant else Step.SSITG_REMAINDER, group, CCP, size


def _assessments(case: Case, dm: Mapping[MemberAndGroup, Fraction]) -> Iterator[_Slice]:
    """Only the DM fraction makes further contributions junior (Reading 26)."""
    assessable = case.assessable
    for group in case.relevant_groups:
        delivered, weights = {}, {}
        for each in assessable:
            if further := each.further.get(group.id):
                junior = dm.get((each.member, group.id), 0)
                delivered[each.id] = cents(further)
                weights[each.id] = {Step.FURTHER_JUNIOR: junior, Step.FURTHER_STANDARD: 1 - junior}
        for payer, parts in split_each(delivered, weights).items():
            for step, size in parts.items():
                yield step, group.id, payer, size


def _further_dedicated_amount(case: Case) -> Iterator[_Slice]:
    assessable = case.assessable
    for group, rate in further_dedicated_rates(case).items():
        delivered = _sum_for(group, (each.further for each in assessable))
        yield Step.FURTHER_STANDARD, group, CCP, floor(delivered * rate)


def _relevant_margins(case: Case) -> dict[str, int]:
    return {group.id: cents(group.margin) for group in case.relevant_groups}


def _sum_for(group: str, amounts_by_group: Iterable[Mapping[str, Decimal]]) -> int:
    return total_cents(amounts[group] for amounts in amounts_by_group if group in amounts)

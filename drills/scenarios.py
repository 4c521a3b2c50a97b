"""A drill's fund and its loss. Nothing here is read from, or written to, the database."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from enum import StrEnum
from random import Random

from rulebook import case as rules
from rulebook.money import amount, cents, split

MILLION = Decimal(1_000_000)
DEDICATED_AMOUNT, SSITG = 143 * MILLION, 57 * MILLION
SIZES_IN_MILLIONS = (2, 3, 5, 8, 12, 20, 30, 60)
DEFAULTERS_SHARE = Decimal("0.05")
COLLATERAL_TO_REQUIREMENT = 10


class Scenario(StrEnum):
    CONTAINED = "contained"
    SEVERE = "severe"
    EXTREME = "extreme"


DESCRIPTIONS = {
    Scenario.CONTAINED: "Contained: the loss stops in the clearing house's own money",
    Scenario.SEVERE: "Severe: the loss reaches well into the survivors' contributions",
    Scenario.EXTREME: "Extreme: the loss is more than the whole fund",
}


def made_up(
    firm_id: str, group_ids: Iterable[str], *, provider: str | None = None, seed: int
) -> rules.Contribution:
    """A contribution that has nothing to do with the firm's real one."""
    random = Random(f"{seed}/{firm_id}/contribution")
    size = random.choice(SIZES_IN_MILLIONS) * MILLION
    requirement = {group: size * random.randint(50, 150) / 100 for group in sorted(group_ids)}
    return rules.Contribution(
        id=firm_id,
        member=provider or firm_id,
        isa_direct=provider is not None,
        requirement=requirement,
        paid=sum(requirement.values(), rules.ZERO),
    )


def disguised(
    contributions: Iterable[rules.Contribution],
    *,
    stand_ins: Mapping[str, str],
    invited: Collection[str],
) -> list[rules.Contribution]:
    """The same figures, with a simulated Member in the place of each that is not invited."""
    found, held = [], Counter[str]()
    for each in contributions:
        if (stand_in := stand_ins.get(each.member)) is None:
            found.append(each)
        elif each.isa_direct and each.id in invited:
            found.append(replace(each, member=stand_in))
        else:
            held[stand_in] += each.isa_direct or each.id != each.member
            is_own = not each.isa_direct and each.id == each.member
            alias = stand_in if is_own else f"{stand_in}/{held[stand_in]}"
            found.append(replace(each, id=alias, member=stand_in, name=None))
    return found


def required(contributions: Iterable[rules.Contribution], group_id: str) -> Decimal:
    return sum((each.requirement.get(group_id, rules.ZERO) for each in contributions), rules.ZERO)


def roughly(figure: Decimal) -> Decimal:
    """Round to one digit, so that terms made from the real fund reveal little about it."""
    figure = max(figure, Decimal(1000))
    return amount(cents(round(figure, -figure.adjusted())))


def defaulters_contribution(
    firm_id: str, name: str, survivors: Collection[rules.Contribution], group_ids: Iterable[str]
) -> rules.Contribution:
    requirement = {g: roughly(required(survivors, g) * DEFAULTERS_SHARE) for g in group_ids}
    paid = sum(requirement.values(), rules.ZERO)
    return rules.Contribution(
        id=firm_id, name=name, member=firm_id, requirement=requirement, paid=paid
    )


def figures(fund: rules.Case, scenario: Scenario) -> dict[str, tuple[Decimal, Decimal]]:
    """Each of the defaulter's groups with its loss and collateral, before auction prices."""
    defaulted = fund.defaulted_contribution
    survivors = [each for each in fund.contributions if each.id != defaulted.id]
    nearby = sum(cents(required(survivors, group_id)) for group_id in defaulted.requirement)
    whole = cents(sum(each.paid for each in survivors) + fund.dedicated_amount + fund.ssitg)
    beyond = {
        Scenario.CONTAINED: cents(fund.dedicated_amount) // 4,
        Scenario.SEVERE: cents(fund.dedicated_amount) + nearby // 2,
        Scenario.EXTREME: whole + whole // 10,
    }[scenario]
    sizes = {group_id: cents(size) for group_id, size in defaulted.requirement.items()}
    shares = split(cents(defaulted.paid) + beyond, sizes)
    held = {group_id: size * COLLATERAL_TO_REQUIREMENT for group_id, size in sizes.items()}
    return {g: (amount(held[g] + shares[g]), amount(held[g])) for g in sizes}

"""Checks across the values of a case: unknown ids, and what the rules do not allow."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from fractions import Fraction

from rulebook.bidding import unsold_units
from rulebook.case import CCP, ZERO, Auction, Bid, Capacity, Case, Contribution, Kind
from rulebook.casefile.faults import CaseFileError, quoted, suggestion, within
from rulebook.editions import (
    EDITIONS,
    Step,
    ssitg_places,
)
from rulebook.money import amount, total_cents
from rulebook.parameters import DEFAULT_RULES, CapScope, Rules, factor_text, rules_faults


def case_faults(case: Case) -> list[str]:
    """Why this case cannot be decided, by place in its file. An empty list means that it can."""
    return CaseFileError(_faults(case)).faults


@dataclass(frozen=True, slots=True)
class _Known:
    """The ids that may stand in some place, and what to call them."""

    noun: str
    ids: Set[str]

    def check(self, place: str, name: str) -> Iterator[str]:
        if name not in self.ids:
            yield (
                f"{place}: {quoted(name)} is not {self.noun} in this file."
                f"{suggestion(name, self.ids)}"
            )

    def check_keys(self, place: str, names: Iterable[str]) -> Iterator[str]:
        for name in names:
            if name not in self.ids:
                yield from self.check(within(place, name), name)


class _Names:
    """All the ids that a case defines."""

    def __init__(self, case: Case) -> None:
        isa_direct = {each.id for each in case.contributions if each.isa_direct}
        self.groups = _Known("a group", {group.id for group in case.groups})
        self.relevant = _Known("a relevant group", {group.id for group in case.relevant_groups})
        self.contributions = _Known("a contribution", {each.id for each in case.contributions})
        self.members = _Known("a Member", case.members)
        self.isa_direct = _Known("an ISA Direct member", isa_direct)
        self.firms = _Known("a Member or ISA Direct member", case.members | isa_direct)
        has_defaulter = case.defaulted in self.contributions.ids
        self.defaulted = case.defaulted_contribution if has_defaulter else None
        self.in_default = case.defaulted_member if has_defaulter else None


def _faults(case: Case) -> Iterator[str]:
    names = _Names(case)
    yield from _repeats("groups[{}].id", (group.id for group in case.groups))
    yield from _repeats("contributions[{}].id", (each.id for each in case.contributions))
    yield from _repeats("auctions[{}].id", (auction.id for auction in case.auctions))
    yield from names.contributions.check("defaulted", case.defaulted)
    if case.rules != DEFAULT_RULES:
        yield from (f"rules.{key}: {message}" for key, message in rules_faults(case.rules))
    yield from _own_resources(case)
    yield from _indemnity(case, names)
    may_deliver = _may_deliver(case) if names.defaulted else names.contributions.ids
    for n, each in enumerate(case.contributions):
        yield from _contribution(each, f"contributions[{n}]", names)
        place = f"contributions[{n}].further"
        yield from names.groups.check_keys(place, each.further)
        if each.id in may_deliver:
            yield from _over_the_cap(each, place, names, case.rules)
        else:
            yield from _not_liable(each, place)
    for n, auction in enumerate(case.auctions):
        yield from _auction(auction, f"auctions[{n}]", names)
    yield from _accounts(case, names)


def _repeats(place: str, ids: Iterable[str]) -> Iterator[str]:
    first: dict[str, int] = {}
    for n, name in enumerate(ids):
        if first.setdefault(name, n) != n:
            yield f"{place.format(n)}: {quoted(name)} repeats {place.format(first[name])}."


def _own_resources(case: Case) -> Iterator[str]:
    if not case.relevant_groups:
        yield "groups: no group is relevant. A default needs at least one, with a margin above 0."
    elif not any(group.margin for group in case.relevant_groups):
        yield (
            "groups: the margins of the relevant groups add up to 0, so the Dedicated Amount "
            "cannot be sliced. Give each its margin."
        )
    if case.further_dedicated_used > case.rules.further_dedicated:
        yield (
            f"further_dedicated_used: {case.further_dedicated_used} is more than the whole "
            f"Further Dedicated Amount, {case.rules.further_dedicated:,}."
        )
    places = ssitg_places(case.edition)
    if case.ssitg_after and case.ssitg_after not in places:
        cure = f"It can follow {', '.join(map(quoted, places))}." if places else "It has no SSITG."
        yield (
            f'ssitg_after: the SSITG cannot follow "{case.ssitg_after}" in the edition of '
            f"{case.edition}. {cure}"
        )


def _indemnity(case: Case, names: _Names) -> Iterator[str]:
    if case.indemnity is None:
        return
    yield from names.relevant.check("indemnity.group", case.indemnity.group)
    if names.defaulted and not names.defaulted.isa_direct:
        yield (
            f"indemnity: {quoted(case.defaulted)} is not an ISA Direct contribution, so no agent "
            "indemnifies it. Remove the indemnity."
        )


def _accounts(case: Case, names: _Names) -> Iterator[str]:
    yield from _repeats("accounts[{}].id", (account.id for account in case.accounts))
    shares: dict[str, Fraction] = defaultdict(Fraction)
    for n, account in enumerate(case.accounts):
        place = f"accounts[{n}].groups"
        yield from names.relevant.check_keys(place, account.groups)
        for group, figures in account.groups.items():
            before, shares[group] = shares[group], shares[group] + Fraction(figures.share)
            if before <= 1 < shares[group]:
                yield (
                    f"{within(place, group)}.share: {factor_text(figures.share)} takes the "
                    f"accounts' shares in {quoted(group)} above 1. Lower one of them."
                )


def _may_deliver(case: Case) -> Set[str]:
    ids = {each.id for each in case.assessable}
    agent_is_called = Step.AGENT_FURTHER in EDITIONS[case.edition].steps and not case.indemnity
    if agent_is_called and case.defaulted_contribution.isa_direct:
        ids.add(case.defaulted)
    return ids


def _contribution(contribution: Contribution, place: str, names: _Names) -> Iterator[str]:
    if contribution.id == CCP:
        yield f'{place}.id: "{CCP}" stands for the clearing house. Choose another id.'
    yield from names.groups.check_keys(f"{place}.requirement", contribution.requirement)
    original = contribution.original_requirement or {}
    yield from names.groups.check_keys(f"{place}.original_requirement", original)
    has_requirement = any(contribution.requirement.values())
    if contribution is names.defaulted and contribution.paid and not has_requirement:
        yield (
            f"{place}.paid: {contribution.paid} cannot be sliced, since the defaulted contribution "
            f"{quoted(contribution.id)} has no requirement. Give it one."
        )


def _not_liable(contribution: Contribution, place: str) -> Iterator[str]:
    for group, delivered in contribution.further.items():
        if delivered:
            yield (
                f"{within(place, group)}: {delivered} cannot have been delivered, since "
                f"{quoted(contribution.id)} is not liable to assessment in this case."
            )


def _over_the_cap(
    contribution: Contribution, place: str, names: _Names, rules: Rules
) -> Iterator[str]:
    multiple = f"{factor_text(rules.liability_cap)} times what {quoted(contribution.id)} must hold"
    if rules.cap_scope == CapScope.CONTRIBUTION:
        delivered = amount(total_cents(contribution.further.values()))
        cap = rules.cap_on(amount(total_cents(contribution.cap_base.values())))
        if delivered > cap:
            yield f"{place}: {delivered} in all is above the cap of {cap}, which is {multiple}."
        return
    for group, delivered in contribution.further.items():
        cap = rules.cap_on(contribution.cap_base.get(group, ZERO))
        if delivered > cap and group in names.groups.ids:
            yield (
                f"{within(place, group)}: {delivered} is above the cap of {cap}, which is "
                f"{multiple} for the group."
            )


def _auction(auction: Auction, place: str, names: _Names) -> Iterator[str]:
    yield from names.relevant.check(f"{place}.group", auction.group)
    if auction.margin is not None and (auction.kind != Kind.DM or auction.units != 1):
        yield (
            f'{place}.margin: {auction.margin} is allowed only in a "dm" auction of one unit. '
            f'This is a "{auction.kind}" auction of {auction.units}.'
        )
    if auction.kind == Kind.HEDGING and auction.max_spread is None:
        yield f'{place}.max_spread: the key is missing. A "hedging" auction must have it.'
    for member in auction.duties:
        yield from _duty(member, f"{place}.duties", names)
    by_currency = auction.currency_contributions or {}
    yield from names.firms.check_keys(f"{place}.currency_contributions", by_currency)
    yield from names.members.check_keys(f"{place}.penalties", auction.penalties)
    yield from _repeats(f"{place}.penalties_paid[{{}}]", auction.penalties_paid)
    for n, member in enumerate(auction.penalties_paid):
        yield from names.members.check(f"{place}.penalties_paid[{n}]", member)
    yield from _repeats(f"{place}.bids[{{}}].id", (bid.id for bid in auction.bids))
    for n, bid in enumerate(auction.bids):
        yield from _bidder(bid, f"{place}.bids[{n}].firm", auction, names)
        yield from _appointer(bid, f"{place}.bids[{n}].for", names)
    yield from _residual(auction, f"{place}.residual", names)


def _duty(member: str, place: str, names: _Names) -> Iterator[str]:
    if member == names.in_default:
        yield f"{within(place, member)}: {quoted(member)} is the defaulter, which has no duty."
    elif member in names.isa_direct.ids:
        yield f"{within(place, member)}: {quoted(member)} is an ISA Direct member, so has no duty."
    else:
        yield from names.members.check_keys(place, [member])


def _bidder(bid: Bid, place: str, auction: Auction, names: _Names) -> Iterator[str]:
    if bid.capacity in (Capacity.SELECTED, Capacity.CLEARING_AGENT):
        yield from names.members.check(place, bid.firm)
    elif not bid.capacity.is_appointed:
        yield from names.firms.check(place, bid.firm)
        lacks_duty = bid.firm in names.firms.ids and bid.firm not in auction.duties
        if bid.capacity == Capacity.MANDATORY and lacks_duty and not bid.void:
            yield (
                f'{place}: {quoted(bid.firm)} has no duty here, so its bid cannot be "mandatory". '
                'Add it to "duties", or give the bid the capacity "member".'
            )


def _appointer(bid: Bid, place: str, names: _Names) -> Iterator[str]:
    if bid.appointer is None:
        if bid.capacity.is_appointed:
            yield f'{place}: the key "for" is missing. A "{bid.capacity}" bid names its appointer.'
    elif not bid.capacity.is_appointed:
        yield (
            f'{place}: a "{bid.capacity}" bid has no appointer, yet this one names '
            f'{quoted(bid.appointer)}. Remove the key, or state the bid\'s "capacity".'
        )
    elif bid.capacity == Capacity.CLEARING_AGENT:
        yield from names.isa_direct.check(place, bid.appointer)
    else:
        yield from names.members.check(place, bid.appointer)


def _residual(auction: Auction, place: str, names: _Names) -> Iterator[str]:
    left = unsold_units(auction) if auction.residual else 0
    for n, settlement in enumerate(auction.residual):
        yield from names.members.check(f"{place}[{n}].member", settlement.member)
        if settlement.units > left:
            yield f"{place}[{n}].units: {settlement.units} is more than the {left} still unsold."
        left = max(0, left - settlement.units)

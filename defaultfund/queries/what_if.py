"""Another outcome beside the present one. It writes nothing, and reads no sealed bid."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from auctions.models import Auction, Case, State
from auctions.queries.rulebook_inputs import rulebook_auctions
from core import house
from core.refusals import Refused
from defaultfund.queries.case_file import case_file, decided, with_auctions
from defaultfund.queries.penalties import with_penalties
from defaultfund.queries.stored import Decided
from defaultfund.queries.waterfall import Change, Waterfall, payers, side_by_side
from rulebook import case as rules
from rulebook.assessments import within_cap
from rulebook.casefile import rules_json
from rulebook.conduct import Conduct
from rulebook.editions import EDITIONS, Step, ssitg_places
from rulebook.loss import account_results
from rulebook.money import amount, cents, split, total_cents
from rulebook.parameters import CapScope
from rulebook.thresholds import Thresholds, thresholds

ACCOUNTS_OFFERED = 50
CHOICES = ("cap_scope", "repayment", "bonds_remedy")
"""The parameters that settle where the texts can be read both ways."""


@dataclass(frozen=True, kw_only=True)
class Scenario:
    losses: Mapping[str, Decimal] = field(default_factory=dict)
    cancelled: Collection[str] = ()
    ported: Collection[str] = ()  # client accounts
    penalties_paid: Collection[tuple[str, str]] = ()  # auction and Member
    edition: str | None = None
    full_assessments: bool = False
    choices: Mapping[str, Any] = field(default_factory=dict)  # by key of `CHOICES`


@dataclass(frozen=True, kw_only=True)
class Limits:
    group: rules.Group
    before: Thresholds
    after: Thresholds

    @property
    def figures(self) -> list[Decimal | None]:
        before, after = self.before, self.after
        return [before.survivors, after.survivors, before.assessments, after.assessments]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    before: Decided
    after: Decided
    steps: list[Change]
    payers: list[Change]
    limits: list[Limits]


def baseline(case: Case) -> Decided:
    """The case as it would stand with every closed auction accepted."""
    file = case_file(case)
    known = [auction.id for auction in file.auctions]
    closed = Auction.objects.filter(case=case, state=State.CLOSED).exclude(id__in=known)
    waiting = with_penalties(case, rulebook_auctions(each for each in closed if each.is_unsealed))
    return decided(with_auctions(case, file, [*file.auctions, *waiting]))


def largest_shortfalls(result: Decided) -> dict[str, Decimal]:
    """The client accounts whose porting would have mattered most, with their shortfalls."""
    sizes = {
        key: sum(each.shortfalls.values()) for key, each in account_results(result.file).items()
    }
    largest = sorted(sizes, key=lambda key: (-sizes[key], key))[:ACCOUNTS_OFFERED]
    return {key: amount(sizes[key]) for key in largest}


def unpaid_penalties(result: Decided) -> list[Conduct]:
    paid = {(a.id, member) for a in result.file.auctions for member in a.penalties_paid}
    return [v for v in result.outcome.conduct if v.penalty and (v.auction, v.member) not in paid]


def compare(before: Decided, scenario: Scenario) -> Comparison:
    _require_known(before, scenario)
    after = decided(_altered(before.file, scenario))
    old, new = ({payer.id: payer.net for payer in payers(each)} for each in (before, after))
    limits = [thresholds(*each) for each in (before, after)]
    return Comparison(
        before=before,
        after=after,
        steps=list(side_by_side(Waterfall(before), Waterfall(after))),
        payers=[
            Change(payer, old.get(payer, rules.ZERO), new.get(payer, rules.ZERO))
            for payer in sorted({*old, *new})
        ],
        limits=[
            Limits(group=group, before=limits[0][group.id], after=limits[1][group.id])
            for group in before.file.relevant_groups
        ],
    )


def _require_known(before: Decided, scenario: Scenario) -> None:
    file = before.file
    if unknown := scenario.losses.keys() - {group.id for group in file.relevant_groups}:
        raise Refused(f"The defaulter had no positions in {min(unknown)}.", field="losses")
    if unknown := set(scenario.cancelled) - {auction.id for auction in file.auctions}:
        raise Refused(f"{min(unknown)} is no closed or accepted auction here.", field="cancelled")
    if unknown := set(scenario.ported) - {account.id for account in file.accounts}:
        raise Refused(f"{min(unknown)} is no client account in liquidation here.", field="ported")
    owed = {(each.auction, each.member) for each in unpaid_penalties(before)}
    if strays := set(scenario.penalties_paid) - owed:
        auction_id, member = min(strays)
        raise Refused(f"{member} owes no penalty in {auction_id}.", field="penalties_paid")


def _altered(file: rules.Case, scenario: Scenario) -> rules.Case:
    edition = scenario.edition or file.edition
    parameters = house.read_rules(rules_json(file.rules) | dict(scenario.choices))

    def further(each: rules.Contribution) -> Mapping[str, Decimal]:
        if each.id == file.defaulted and Step.AGENT_FURTHER not in EDITIONS[edition].steps:
            return {}
        return within_cap(each.further, requirement=each.cap_base, rules=parameters)

    def paid(auction: rules.Auction) -> tuple[str, ...]:
        more = {member for paid_in, member in scenario.penalties_paid if paid_in == auction.id}
        return (*auction.penalties_paid, *sorted(more))

    ported = set(scenario.ported)
    altered = replace(
        file,
        accounts=tuple(account for account in file.accounts if account.id not in ported),
        edition=edition,
        rules=parameters,
        ssitg_after=file.ssitg_after if file.ssitg_after in ssitg_places(edition) else None,
        groups=tuple(replace(g, loss=scenario.losses.get(g.id, g.loss)) for g in file.groups),
        contributions=tuple(replace(each, further=further(each)) for each in file.contributions),
        auctions=tuple(
            replace(auction, penalties_paid=paid(auction))
            for auction in file.auctions
            if auction.id not in scenario.cancelled
        ),
    )
    return _fully_assessed(altered) if scenario.full_assessments else altered


def _fully_assessed(file: rules.Case) -> rules.Case:
    """Every liable contribution delivers its cap. One cap for all groups follows their gaps."""
    liable = {each.id for each in file.assessable}

    def with_further(further: Callable[[rules.Contribution], Mapping[str, Decimal]]) -> rules.Case:
        contributions = (
            replace(each, further=further(each)) if each.id in liable else each
            for each in file.contributions
        )
        return replace(file, contributions=tuple(contributions))

    cap_on = file.rules.cap_on
    if file.rules.cap_scope == CapScope.GROUP:
        return with_further(lambda each: {g: cap_on(base) for g, base in each.cap_base.items()})
    uncovered = decided(with_further(lambda _: {})).outcome.uncovered
    gaps = {group: cents(gap) for group, gap in uncovered.items()}
    if not any(gaps.values()):
        return file

    def by_gap(each: rules.Contribution) -> Mapping[str, Decimal]:
        cap = cents(cap_on(amount(total_cents(each.cap_base.values()))))
        return {group: amount(share) for group, share in split(cap, gaps).items()}

    return with_further(by_gap)

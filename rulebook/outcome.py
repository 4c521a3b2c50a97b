"""From a case to its outcome. The server, a replay and every what-if call `decide`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from rulebook import waterfall
from rulebook.bidding import Award, awards
from rulebook.case import Case
from rulebook.conduct import Conduct, conduct
from rulebook.loss import account_results, after_surpluses, net_losses
from rulebook.money import amount
from rulebook.slices import slices
from rulebook.standing import Standing, standings
from rulebook.waterfall import Entry, Repayment

__all__ = ["Entry", "Outcome", "Repayment", "Standing", "decide", "survivors_entries"]


@dataclass(frozen=True, kw_only=True, slots=True)
class Outcome:
    """The result of a case. Entries are in the order of priority, and repayments as made."""

    awards: tuple[Award, ...]
    conduct: tuple[Conduct, ...]
    standings: tuple[Standing, ...]
    losses: Mapping[str, Decimal]
    entries: tuple[Entry, ...]
    uncovered: Mapping[str, Decimal]
    repayments: tuple[Repayment, ...]
    returned: Mapping[str, Decimal] = field(default_factory=dict)  # by client account


def decide(case: Case) -> Outcome:
    """Apply the rules to a case in which `rulebook.casefile.case_faults` finds nothing."""
    verdicts = tuple(
        verdict
        for auction in case.auctions
        for verdict in conduct(auction, case.contributions, rules=case.rules)
    )
    member_standings = tuple(standings(case.auctions, verdicts, rules=case.rules))
    losses = after_surpluses(net_losses(case))
    money = slices(case, verdicts, member_standings)
    given, uncovered = waterfall.cover(
        losses, steps=waterfall.running_order(case), sizes=waterfall.sizes(money)
    )
    entries = tuple(waterfall.entries(given, slices=money, edition=case.edition))
    return Outcome(
        awards=tuple(award for auction in case.auctions for award in awards(auction)),
        conduct=verdicts,
        standings=member_standings,
        losses={group: amount(loss) for group, loss in losses.items()},
        entries=entries,
        uncovered={group: amount(loss) for group, loss in uncovered.items()},
        repayments=tuple(waterfall.repayments(case, entries)),
        returned={key: amount(each.returned) for key, each in account_results(case).items()},
    )


def survivors_entries(case: Case, outcome: Outcome) -> list[Entry]:
    """What Members that are not in default pay, other than for the defaulter itself."""
    in_default = case.defaulted_member
    theirs = {each.id for each in case.contributions if each.member != in_default}
    theirs.discard(case.defaulted)
    return [entry for entry in outcome.entries if entry.payer in theirs]

"""The reasons for each line of a Member's statement.

An explanation holds the Member's own figures and no other firm's. It has no margin, gap or winning
price, and gives fractions only for the groups in which a charge rests on them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from rulebook.bidding import bids_by_duty, fills
from rulebook.case import ZERO, Auction, Capacity, Case, Kind
from rulebook.conduct import BidClass, Conduct
from rulebook.editions import EDITIONS, TITLES, Step, citation
from rulebook.outcome import Outcome
from rulebook.parameters import RepaymentOrder
from rulebook.standing import HedgingRatios, Standing, dm_fractions, hedging_ratios, standing
from rulebook.workings import Working, Workings

REASONS: Mapping[Step, str] = {
    Step.DEFAULTER: "The defaulted contribution pays first, each slice for its own group.",
    Step.DEFAULTER_REMAINDER: "What is left of the defaulted contribution serves all groups.",
    Step.INDEMNITY: "An indemnifying Clearing Agent pays for its ISA Direct member.",
    Step.AGENT_FURTHER: "A Clearing Agent's further contribution for the defaulter pays next.",
    Step.AGENT_FURTHER_REMAINDER: "What is left of that further contribution serves all groups.",
    Step.JUNIOR: (
        "Money is junior after a missing or distant bid, or when the Member that provides it has "
        "defaulted. It pays before other survivors' money."
    ),
    Step.JUNIOR_REMAINDER: "Junior money that its own group did not need serves all groups.",
    Step.STANDARD: "The loss exceeded the Dedicated Amount and all junior money.",
    Step.STANDARD_REMAINDER: "Standard money that its own group did not need serves all groups.",
    Step.SENIOR: "Money that hedging wins made senior pays last among the contributions.",
    Step.SENIOR_REMAINDER: "Senior money that its own group did not need serves all groups.",
    Step.FURTHER_JUNIOR: "Conduct in DM and bonds auctions makes assessments junior too.",
    Step.FURTHER_STANDARD: "The other assessments pay alongside the Further Dedicated Amount.",
}
REPAYMENT_REASON = "A recovery repays the steps in reverse order."
_REPAYMENT_REASONS = {
    RepaymentOrder.REVERSE: REPAYMENT_REASON,
    RepaymentOrder.LISTED_FIRST: (
        f"{REPAYMENT_REASON} The clearing house's second skin in the game and its Further "
        "Dedicated Amount are repaid last."
    ),
}


@dataclass(frozen=True, kw_only=True, slots=True)
class Line:
    """A charge toward a group's loss or, with no group, a repayment."""

    contribution: str
    step: Step
    title: str
    citation: str
    group: str | None
    amount: Decimal
    reason: str
    workings: tuple[Working, ...]


@dataclass(frozen=True, slots=True)
class OwnBid:
    """A valid bid that counted toward the Member's duty, priced in the auction's currency."""

    id: str
    price: Decimal
    units: int
    units_won: int


@dataclass(frozen=True, kw_only=True, slots=True)
class OwnDuty:
    """The Member's part in one auction. A hedging auction gives no class and no fraction."""

    auction: str
    group: str
    kind: Kind
    currency: str
    minimum: int
    units_covered: int
    bids: tuple[OwnBid, ...]
    settled_residual: bool
    bid_class: BidClass | None
    fraction: Fraction | None
    penalty: Decimal


@dataclass(frozen=True, kw_only=True, slots=True)
class OwnStanding:
    """How the Member's conduct in one group adds up."""

    hedging: HedgingRatios
    dm_fraction: Fraction
    standing: Standing


@dataclass(frozen=True, kw_only=True, slots=True)
class Explanation:
    member: str
    duties: tuple[OwnDuty, ...]
    standings: tuple[OwnStanding, ...]
    charges: tuple[Line, ...]
    repayments: tuple[Line, ...]


def explain(case: Case, outcome: Outcome, member: str) -> Explanation:
    """Why each contribution that this Member provides pays what it does."""
    own = {each.id: each for each in case.contributions if each.member == member}
    if not own:
        raise ValueError(f'"{member}" provides no contribution in this case.')
    workings = Workings(case, outcome)
    entries = [entry for entry in outcome.entries if entry.payer in own]
    charged_groups = {
        group
        for entry in entries
        if entry.payer != case.defaulted
        for group in workings.groups_behind(entry)
    }
    verdicts = {each.auction: each for each in outcome.conduct if each.member == member}
    duties = tuple(
        _duty(auction, member, verdicts.get(auction.id), auction.group in charged_groups)
        for auction in case.auctions
        if member in auction.duties
    )
    dm = dm_fractions(case.auctions, verdicts.values())
    return Explanation(
        member=member,
        duties=duties,
        standings=tuple(
            _standing(case, member, group, dm.get((member, group), Fraction(0)))
            for group in sorted(charged_groups & {duty.group for duty in duties})
        ),
        charges=tuple(
            Line(
                contribution=entry.payer,
                step=entry.step,
                title=TITLES[entry.step],
                citation=citation(case.edition, entry.paragraph),
                group=entry.group,
                amount=entry.amount,
                reason=REASONS[entry.step],
                workings=workings.for_entry(entry, own[entry.payer]),
            )
            for entry in entries
        ),
        repayments=tuple(
            Line(
                contribution=repayment.payer,
                step=repayment.step,
                title=TITLES[repayment.step],
                citation=EDITIONS[case.edition].repayment_rule,
                group=None,
                amount=repayment.amount,
                reason=_REPAYMENT_REASONS[case.rules.repayment],
                workings=workings.for_repayment(repayment),
            )
            for repayment in outcome.repayments
            if repayment.payer in own
        ),
    )


def _duty(auction: Auction, member: str, verdict: Conduct | None, charged: bool) -> OwnDuty:
    counted = bids_by_duty(auction)[member]
    won = {bid.id: units for bid, units in fills(auction)}
    return OwnDuty(
        auction=auction.id,
        group=auction.group,
        kind=auction.kind,
        currency=auction.currency,
        minimum=auction.duties[member],
        units_covered=min(auction.duties[member], sum(bid.units for bid in counted)),
        bids=tuple(
            OwnBid(bid.id, bid.price, bid.units, won.get(bid.id, 0))
            for bid in counted
            # A Selected Auction Participant's bid stays its own secret unless it wins.
            if bid.capacity != Capacity.SELECTED or bid.id in won
        ),
        settled_residual=any(each.member == member for each in auction.residual),
        bid_class=verdict.bid_class if verdict else None,
        fraction=verdict.fraction if verdict and charged else None,
        penalty=verdict.penalty if verdict else ZERO,
    )


def _standing(case: Case, member: str, group: str, dm_fraction: Fraction) -> OwnStanding:
    hedging = hedging_ratios(case.auctions, member=member, group=group, rules=case.rules)
    return OwnStanding(
        hedging=hedging,
        dm_fraction=dm_fraction,
        standing=standing(member=member, group=group, hedging=hedging, dm_fraction=dm_fraction),
    )

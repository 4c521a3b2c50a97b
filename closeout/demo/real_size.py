"""The demo at the size of a large clearing house: 207 Members and 13 groups, all fictional.

The fund has the shape that Eurex Clearing disclosed for the end of 2023: EUR 6.34bn, with 24% from
the five largest Members and 40% from the ten largest, and 48%, 26% and 7% in the three largest
groups.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import product
from random import Random
from typing import Any

from auctions.models import Auction, Case
from auctions.operations import settlement
from auctions.operations.acceptance import Accept
from auctions.operations.locking import lock
from auctions.operations.publishing import Publish
from closeout.demo import rivals, sample
from drills import books
from participants.models import Group, Person
from records import approvals
from rulebook import case as rules
from rulebook.case import Kind
from rulebook.money import split

MEMBERS = 207
FUND_IN_THOUSANDS = 6_340_000
MARGIN_TO_FUND = 11
MILLION = sample.MILLION

# Name, percent of the fund, and percent of the smaller Members that clear in it.
GROUPS = {
    "RATES": ("Fixed income and OTC swaps", 48, 45),
    "EQUITY": ("Listed equity", 26, 70),
    "BONDFUT": ("Listed fixed income", 7, 50),
    "REPO": ("Bonds and repo", 4, 35),
    "FX": ("Foreign exchange", 3, 20),
    "CASH": ("Cash equities", 3, 40),
    "INFLATION": ("Inflation swaps", 2, 10),
    "DIVIDEND": ("Dividend derivatives", 2, 15),
    "VOLATILITY": ("Volatility derivatives", 1, 15),
    "CREDIT": ("Credit index futures", 1, 10),
    "COMMODITY": ("Commodities", 1, 10),
    "METALS": ("Precious metals", 1, 5),
    "PROPERTY": ("Property futures", 1, 5),
}
# The defaulter's loss and collateral, in millions. It had positions in every group.
FIGURES = {"RATES": (1_140, 720), "EQUITY": (410, 290), "BONDFUT": (120, 95), "REPO": (130, 60)}
OTHER_FIGURES = (24, 18)
# In thousandths of the fund.
LARGEST_TEN = [56, 51, 47, 44, 42, 38, 35, 32, 29, 26]
# The ranks of the sample's own Members. Each of them clears in the sample's groups.
RANKS = {"ALFA": 2, "BRAVO": 6, "CHARLIE": 14, "DELTA": 22, "ECHO": 40, "OMEGA": 26}
FIRST_NAMES = (
    "India Juliett Kilo Lima Mike November Oscar Papa Quebec Romeo Sierra Tango Uniform Victor "
    "Whiskey Xray Yankee Zulu"
)
LAST_NAMES = (
    "Bank Markets Trust Futures Capital Securities Clearing Partners Brokers Finance Investments "
    "Derivatives"
)
FITTING_ROUNDS = 20


def fund() -> rules.Case:
    small = sample.fund()
    names = _names()
    contributions = [
        rules.Contribution(
            id=member,
            name=names[member],
            member=member,
            requirement=requirement,
            paid=sum(requirement.values(), Decimal(0)),
        )
        for member, requirement in _requirements(list(names)).items()
    ]
    groups = tuple(
        rules.Group(
            id=group_id,
            name=name,
            margin=Decimal(FUND_IN_THOUSANDS * 10 * percent * MARGIN_TO_FUND),
            loss=FIGURES.get(group_id, OTHER_FIGURES)[0] * MILLION,
            collateral=FIGURES.get(group_id, OTHER_FIGURES)[1] * MILLION,
        )
        for group_id, (name, percent, _) in GROUPS.items()
    )
    isa_direct = [each for each in small.contributions if each.isa_direct]
    return replace(small, groups=groups, contributions=(*contributions, *isa_direct))


def _names() -> dict[str, str]:
    """By Member ID, the largest Member first."""
    pairs = list(product(FIRST_NAMES.split(), LAST_NAMES.split()))
    Random(1).shuffle(pairs)
    named = [
        (f"{first}-{last[:3]}".upper(), f"{first} Example {last}")
        for first, last in pairs[: MEMBERS - len(RANKS)]
    ]
    for member in sorted(RANKS, key=RANKS.__getitem__):
        named.insert(RANKS[member], (member, sample.MEMBERS[member][0]))
    return dict(named)


def _requirements(members: list[str]) -> dict[str, dict[str, Decimal]]:
    """Each Member's total is exact, and each group's is fitted to its share."""
    tail = {member: Fraction(1, rank - 2) for rank, member in enumerate(members) if rank >= 10}
    largest = zip(members, LARGEST_TEN, strict=False)
    totals = {member: FUND_IN_THOUSANDS * share // 1000 for member, share in largest}
    totals |= split(FUND_IN_THOUSANDS - sum(totals.values()), tail)
    random = Random(2)
    weights = {}
    for member in members:
        is_everywhere = member not in tail or member == "OMEGA"
        own = [
            group_id
            for group_id, (_, _, reach) in GROUPS.items()
            if is_everywhere
            or random.randrange(100) < reach
            or (member in RANKS and group_id in sample.GROUPS)
        ]
        weights[member] = {group_id: random.randint(50, 150) for group_id in own or ["EQUITY"]}
    scales = dict.fromkeys(GROUPS, FUND_IN_THOUSANDS)
    for _ in range(FITTING_ROUNDS):
        thousands = {
            member: split(totals[member], {g: weight * scales[g] for g, weight in own.items()})
            for member, own in weights.items()
        }
        for group_id, (_, percent, _) in GROUPS.items():
            held = sum(own.get(group_id, 0) for own in thousands.values())
            scales[group_id] = scales[group_id] * FUND_IN_THOUSANDS * percent // (100 * held)
    return {
        member: {group_id: Decimal(size * 1000) for group_id, size in own.items() if size}
        for member, own in thousands.items()
    }


def get_under_way(case: Case, staff: Sequence[Person], people: Mapping[str, Person]) -> None:
    """The sample's auctions, well into their time, and three whose bidding has ended."""
    proposer, approver = staff
    rivals.choose(dict(people))
    Group.objects.filter(id="BONDFUT").update(product_type=Group.ProductType.FIXED_INCOME)
    sample.get_under_way(case, staff, people, is_halfway=True)
    rivals.bid_in(*case.auctions.all(), is_history=True)
    hedge = _ended(
        case,
        "EQUITY",
        books.futures(),
        proposer,
        kind=Kind.HEDGING,
        name="Hedge of the equity index",
        units=10,
        max_spread=Decimal(250_000),
    )
    sold = _ended(case, "FX", books.swaps(120), proposer, name="FX swaps", margin=6 * MILLION)
    for auction in (hedge, sold):
        proposal = approvals.propose(Accept(auction_id=auction.id), by=proposer)
        approvals.approve(approval_id=proposal.id, by=approver)
    settlement.settle(auction_id=hedge.id, by=proposer)
    _ended(case, "INFLATION", books.swaps(60), proposer, name="Inflation swaps", margin=MILLION)


def _ended(case: Case, group_id: str, table: bytes, by: Person, **terms: Any) -> Auction:
    """An auction of the last hour. No operator could publish it, so it is not proposed."""
    auction = sample.draft(
        case, group_id, table, by, ends_in=-timedelta(minutes=10), ran=timedelta(hours=1), **terms
    )
    Publish(auction_id=auction.id).run(by=by)
    rivals.bid_in(auction, is_history=True)
    return lock(auction.id)

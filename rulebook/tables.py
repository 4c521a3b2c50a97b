"""An outcome or a statement as titled tables, ready for whatever prints them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from rulebook.case import Case
from rulebook.editions import TITLES, citation
from rulebook.explanation import Explanation, Line, OwnDuty, OwnStanding
from rulebook.loss import account_results
from rulebook.money import amount, cents, fraction_text, total_cents
from rulebook.outcome import Outcome
from rulebook.parameters import PARAMETERS, Rules, in_words

Cell = str | int | Decimal | Fraction | None


@dataclass(frozen=True, slots=True)
class Table:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""


def cell_text(cell: Cell) -> str:
    match cell:
        case None:
            return ""
        case Decimal():
            return f"{cell:,.2f}"
        case Fraction():
            return fraction_text(cell)
    return str(cell)


def rules_table(rules: Rules) -> Table:
    values = in_words(rules)
    rows = [[each.label, values[key], each.clause] for key, each in PARAMETERS.items()]
    return Table("The rules in force", ["Parameter", "Value", "Clause"], rows)


def _auction_names(case: Case) -> dict[str, str]:
    return {auction.id: auction.name or auction.id for auction in case.auctions}


def outcome_tables(case: Case, outcome: Outcome) -> Iterator[Table]:
    names = _auction_names(case)
    currencies = {auction.id: auction.currency for auction in case.auctions}
    yield Table(
        "Awards",
        ["Auction", "Bid", "Winner", "Units", "For each unit", "Price", "Currency"],
        [
            [names[a.auction], a.bid, a.firm, a.units, *_price(a.price), currencies[a.auction]]
            for a in outcome.awards
        ],
    )
    yield Table(
        "Conduct",
        ["Auction", "Member", "Class", "Junior fraction", "Penalty"],
        [[names[c.auction], c.member, c.bid_class, c.fraction, c.penalty] for c in outcome.conduct],
    )
    yield Table(
        "Standings",
        ["Member", "Group", "Junior", "Standard", "Senior"],
        [[s.member, s.group, s.junior, s.standard, s.senior] for s in outcome.standings],
    )
    if case.accounts:
        yield accounts_table(case)
    for (step, paragraph), entries in groupby(outcome.entries, lambda e: (e.step, e.paragraph)):
        yield Table(
            f"{TITLES[step]}, {citation(case.edition, paragraph)}",
            ["Payer", "Group", "Amount"],
            [[e.payer, e.group, e.amount] for e in entries],
        )
    yield Table(
        "Losses",
        ["Group", "Loss", "Covered", "Uncovered"],
        [
            [group, outcome.losses[group], amount(cents(outcome.losses[group]) - cents(rest)), rest]
            for group, rest in outcome.uncovered.items()
        ],
    )
    yield Table(
        "Repayments",
        ["Step", "Payer", "Amount"],
        [[TITLES[r.step], r.payer, r.amount] for r in outcome.repayments],
    )


def accounts_table(case: Case) -> Table:
    results, rows = account_results(case), []
    for account in case.accounts:
        result, figures = results[account.id], account.groups.values()
        in_cents = [
            total_cents(each.loss for each in figures),
            total_cents(each.collateral for each in figures),
            sum(result.payments.values()),
            sum(result.shortfalls.values()),
            result.returned,
        ]
        row: list[Cell] = [account.id, *map(amount, in_cents)]
        rows.append(row)
    return Table(
        "Client accounts",
        ["Account", "Loss", "Collateral", "From auctions", "Shortfall", "Returned"],
        rows,
        note="A shortfall joins the defaulter's own loss. A surplus is returned.",
    )


def _price(price: Decimal) -> tuple[str, Decimal]:
    return "bidder receives" if price < 0 else "bidder pays", price.copy_abs()


def statement_tables(case: Case, explanation: Explanation) -> Iterator[Table]:
    names = _auction_names(case)
    yield Table(
        "Duties",
        ["Auction", "Group", "Minimum", "Covered", "Class", "Junior fraction", "Penalty"],
        [
            [
                names[d.auction],
                d.group,
                d.minimum,
                d.units_covered,
                _class(d),
                d.fraction,
                d.penalty,
            ]
            for d in explanation.duties
        ],
    )
    yield Table(
        "Valid bids",
        ["Auction", "Direction", "Price of a unit", "Currency", "Units", "Won", "Bid"],
        [
            [
                names[duty.auction],
                *_price(bid.price),
                duty.currency,
                bid.units,
                bid.units_won,
                bid.id,
            ]
            for duty in explanation.duties
            for bid in duty.bids
        ],
    )
    yield from map(_standing, explanation.standings)
    yield from map(_line, explanation.charges + explanation.repayments)
    charged, repaid = (
        amount(sum(cents(line.amount) for line in lines))
        for lines in (explanation.charges, explanation.repayments)
    )
    yield Table("Total", ["Charged", "Repaid"], [[charged, repaid]])


def _class(duty: OwnDuty) -> str:
    verdict = duty.bid_class or "hedging"
    return f"{verdict}, residual settlement" if duty.settled_residual else verdict


def _standing(own: OwnStanding) -> Table:
    hedging, standing = own.hedging, own.standing
    rows: list[list[Cell]] = []
    if hedging.minimum:
        remedy = f"{hedging.dm_won} of {hedging.dm_minimum} DM units won, at most the above"
        rows += [
            [
                "Non-bidding ratio",
                f"{hedging.missed} of {hedging.minimum} hedging units missed",
                hedging.non_bidding,
            ],
            ["Remedied ratio", remedy, hedging.remedied],
            ["Hedging fraction", "non-bidding - remedied", hedging.fraction],
            [
                "Winning ratio",
                f"{hedging.won} of {hedging.minimum} hedging units won",
                hedging.winning,
            ],
            ["Senior", "winning, at most 1 - hedging fraction", standing.senior],
        ]
    junior = "hedging + DM fraction, at most 1 - senior" if hedging.minimum else "the DM fraction"
    rows += [
        ["DM fraction", "the sum of the junior fractions under Duties, at most 1", own.dm_fraction],
        ["Junior", junior, standing.junior],
        ["Standard", "the rest", standing.standard],
    ]
    return Table(f"Standing in {standing.group}", ["Figure", "From", "Value"], rows)


def _line(line: Line) -> Table:
    verb = "is repaid" if line.group is None else "pays"
    return Table(
        f"{line.contribution} {verb} {line.amount:,.2f}: {line.title}, {line.citation}",
        ["Figure", "Arithmetic", "Amount"],
        [
            [
                w.label,
                w.arithmetic + (f", rounded by {w.rounding:+}" if w.rounding else ""),
                w.amount,
            ]
            for w in line.workings
        ],
        note=line.reason,
    )

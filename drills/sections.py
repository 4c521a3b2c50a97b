"""The report in words, tables and charts. The page and the PDF both draw exactly this."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from django.urls import reverse

from auctions.wording import class_name
from core.render.charts import Bar, Chart
from core.render.formatting import day, money, number
from defaultfund.queries.waterfall import Waterfall
from drills.bidders import BEHAVIOURS
from drills.models import Drill, Move
from drills.queries.participation import Participation, Step, Tally
from drills.queries.report import Earlier, Part, Report
from drills.scenarios import DESCRIPTIONS, Scenario
from porting.wording import counted
from rulebook.conduct import BidClass

QUARTERS = ("First quarter", "Second quarter", "Third quarter", "Last quarter")
NO_BID = "No bid"
POOR = (BidClass.INSUFFICIENT, BidClass.NO_BID, BidClass.SHORT)


@dataclass(frozen=True, kw_only=True)
class Section:
    title: str
    text: str = ""
    chart: Chart | None = None
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    figures: Sequence[int] = ()  # the positions of the right-aligned columns
    links: dict[str, str] = field(default_factory=dict)  # by a row's first cell


class Measure(NamedTuple):
    name: str
    done: int
    out_of: int
    median: timedelta | None = None

    @property
    def share(self) -> Fraction:
        return Fraction(self.done, self.out_of or 1)

    @property
    def text(self) -> str:
        return f"{number(self.done)} of {number(self.out_of)}"


def facts(drill: Drill) -> list[tuple[str, str]]:
    case = drill.case
    return [
        ("Started", day(case.defaulted_on)),
        ("State", f"Ended {day(case.closed_on)}" if case.closed_on else "Under way"),
        ("Scenario", DESCRIPTIONS[Scenario(drill.scenario)]),
        ("Fund", drill.get_fund_display()),
    ]


def of_report(report: Report) -> Iterator[Section]:
    """What follows the verdict. Whom to call comes first."""
    if report.participations:
        yield _calls(report)
    if report.participations:
        yield _turnout(report.tally, report.earlier)
        yield _how_soon(report.participations)
    else:
        yield Section(title="Turnout", text="No real firm has been invited to an auction.")
    if report.coverage:
        yield _coverage(report)
    yield _classes(report)
    if report.client_accounts:
        yield _porting(report)
    yield _waterfall(report.waterfall)
    if report.participations:
        yield _attendance(report)
    if report.moves:
        yield _simulated(report)


def of_part(part: Part) -> Iterator[Section]:
    if not part.participations:
        yield Section(title="Auctions", text="There is none whose bids you may see.")
    else:
        well = "Nothing: your firm has done all that was asked of it."
        yield Section(title="What to work on", text=" ".join(part.lessons) or well)
        yield _auctions(part.participations)
        yield _turnout(part.tally, part.earlier)
    if part.charged is not None:
        text = f"On this drill's figures your firm would be charged {money(part.charged)}."
        yield Section(title="The default fund", text=f"{text} Its statement explains each cent.")


def duration(delay: timedelta | None, *, otherwise: str = "") -> str:
    if delay is None:
        return otherwise
    minutes, seconds = divmod(round(delay.total_seconds()), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def _calls(report: Report) -> Section:
    rows = [
        [
            *(firm.id, firm.name, " ".join(reasons)),
            _contact(firm.coordinator, firm.coordinator_phone),
            _contact(firm.deputy, firm.deputy_phone),
        ]
        for firm, _, reasons in report.calls
    ]
    return Section(
        title="Who needs a call",
        text=f"{len(rows)} of {len(report.attendance)} firms." if rows else "Nobody.",
        columns=["Member ID", "Firm", "Why", "Coordinator", "Deputy"],
        rows=rows,
        links=_parts(report),
    )


def _contact(name: str, phone: str) -> str:
    return ", ".join(filter(None, [name, phone])) or "None named"


def _parts(report: Report) -> dict[str, str]:
    ids = (each.firm.id for each in report.attendance)
    return {each: reverse("drill_part", args=[report.drill.case_id, each]) for each in ids}


def _measures(tally: Tally) -> list[Measure]:
    steps = {"Read the invitation": tally.read, "Connected": tally.connected, "Bid": tally.bid}
    found = [Measure(name, s.count, tally.invitations, s.median) for name, s in steps.items()]
    return [*found, Measure("Met the duty", tally.duties_met, tally.duties)]


def _turnout(tally: Tally, earlier: Earlier | None) -> Section:
    text = "Each invitation to an auction counts once. Reading is timed from the invitation, and "
    text += "the rest from the opening. "
    columns, rows, bars = ["Step", "This drill", "Median time"], [], []
    before = _measures(earlier.tally) if earlier else []
    for position, now in enumerate(_measures(tally)):
        rows.append([now.name, now.text, duration(now.median)])
        bars.append(Bar(now.name, now.share, _percent(now.share)))
        if before:
            then = before[position]
            points = round(100 * now.share) - round(100 * then.share)
            change = f"{points:+} points" if points else "None"
            rows[-1] += [then.text, duration(then.median), change if then.out_of else ""]
            bars.append(Bar("in the last drill", then.share, _percent(then.share), tone="neutral"))
    if earlier:
        columns += ["Last drill", "Median time then", "Change"]
        text += (
            f"The last drill was “{earlier.drill.name}”, on {day(earlier.drill.case.defaulted_on)}."
        )
    else:
        text += "There is no earlier drill to compare with."
    figures = range(1, len(columns))
    return Section(
        title="Turnout", text=text, chart=Chart(bars), columns=columns, rows=rows, figures=figures
    )


def _percent(share: Fraction) -> str:
    return f"{round(100 * share)}%"


def _how_soon(participations: Sequence[Participation]) -> Section:
    def quarter(entry: Participation) -> str:
        if entry.bid_after is None:
            return NO_BID
        passed = 4 * entry.bid_after // entry.length if entry.length else 0
        return QUARTERS[min(passed, 3)]

    counts = Counter(map(quarter, participations))
    bars = []
    for label in (*QUARTERS, NO_BID):
        share, tone = Fraction(counts[label], len(participations)), "bad" if label == NO_BID else ""
        bars.append(Bar(label, share, number(counts[label]), tone=tone))
    text = "When in the bidding time each invitation got its first valid bid."
    return Section(title="How soon", text=text, chart=Chart(bars))


def _coverage(report: Report) -> Section:
    bars, rows = [], []
    for each in report.coverage:
        share = Fraction(each.covered_units, each.minimum_units or 1)
        bars.append(Bar(each.auction.name, share, _percent(share)))
        counts = each.invited, each.short, each.minimum_units, each.covered_units
        sold = "Not accepted yet" if each.units_sold is None else number(each.units_sold)
        rows.append([each.auction.name, *map(number, (*counts, each.auction.units)), sold])
    return Section(
        title="Coverage",
        text="How much of the minimum units valid bids covered, simulated firms included.",
        chart=Chart(bars),
        columns=[
            "Auction",
            "Invited",
            "Below minimum",
            "Minimum units",
            "Covered",
            "On sale",
            "Won",
        ],
        rows=rows,
        figures=range(1, 7),
        links={each.auction.name: each.auction.get_absolute_url() for each in report.coverage},
    )


def _class_name(bid_class: BidClass | None) -> str:
    return class_name(bid_class or "")


def _classes(report: Report) -> Section:
    if not report.classes:
        return Section(title="Classes", text="They appear when a DM or bonds auction is accepted.")
    most = max(real + simulated for _, real, simulated in report.classes)
    bars, rows = [], []
    for bid_class, real, simulated in report.classes:
        name, count = _class_name(bid_class), real + simulated
        tone = "bad" if bid_class in POOR else ""
        bars.append(Bar(name, Fraction(count, most), number(count), tone=tone))
        rows.append([name, number(real), number(simulated)])
    return Section(
        title="Classes",
        text="One for each duty in an accepted DM or bonds auction (FCM Default Rules 4.3.3).",
        chart=Chart(bars),
        columns=["Class", "Real firms", "Simulated firms"],
        rows=rows,
        figures=[1, 2],
    )


def _porting(report: Report) -> Section:
    if (progress := report.porting) is None:
        accounts = counted(report.client_accounts, "client account")
        text = f"The Porting Period has not been opened, so none of {accounts} has ported."
        return Section(title="Porting", text=text)
    shares = {"Accounts": progress.share_of_accounts, "Margin": progress.share_of_margin}
    return Section(
        title="Porting",
        text=f"Ported in time: {progress.ported.accounts:,} of {counted(progress.total.accounts)} "
        f"({_percent(shares['Accounts'])}), with {_percent(shares['Margin'])} of the margin. Some "
        "simulated clients disagree or close out, and some elect only if they are called.",
        chart=Chart([Bar(label, share, _percent(share)) for label, share in shares.items()]),
        columns=["Got as far as", "Accounts", "Margin"],
        rows=[
            [stage.label, number(tally.accounts), money(tally.margin)]
            for stage, tally in progress.by_stage.items()
        ],
        figures=[1, 2],
    )


def _waterfall(waterfall: Waterfall | None) -> Section:
    if waterfall is None or not waterfall.loss:
        return Section(title="The waterfall", text="No loss enters it as the figures stand.")
    return Section(
        title="The waterfall",
        text=(
            f"With the accepted auctions the loss is {money(waterfall.loss)}, of which "
            f"{money(waterfall.uncovered)} stays uncovered. Grey is the defaulter's money, light "
            "blue the clearing house's, and dark blue the survivors'."
        ),
        chart=waterfall.chart,
    )


def _attendance(report: Report) -> Section:
    def cell(step: Step) -> str:
        return f"{step.count} ({duration(step.median)})" if step.count else "None"

    return Section(
        title="Each firm",
        text="How many of its invitations it read, connected to and bid in, with the median time.",
        columns=["Member ID", "Firm", "Invitations", "Read", "Connected", "Bid", "Duties met"],
        rows=[
            [
                *(firm.id, firm.name, number(tally.invitations)),
                *map(cell, (tally.read, tally.connected, tally.bid)),
                f"{tally.duties_met} of {tally.duties}" if tally.duties else "No duty",
            ]
            for firm, tally, _ in report.attendance
        ],
        figures=range(2, 7),
        links=_parts(report),
    )


def _simulated(report: Report) -> Section:
    rows = []
    for temperament, answers in report.moves.items():
        refused = answers.total() - answers[Move.TAKEN] - answers[""]
        counts = map(number, (answers.total(), answers[Move.TAKEN], refused))
        rows.append([temperament.capitalize(), BEHAVIOURS[temperament].description, *counts])
    return Section(
        title="Simulated bidders",
        text=f"The seed is {report.drill.seed}. With the same setup it gives the same bids.",
        columns=["Temperament", "What it does", "Invitations", "Bids taken", "Bids refused"],
        rows=rows,
        figures=[2, 3, 4],
    )


def _auctions(participations: Sequence[Participation]) -> Section:
    def row(entry: Participation) -> list[str]:
        delays = entry.read_after, entry.connected_after, entry.bid_after
        never = "Not yet" if entry.auction.is_live else "Never"
        return [
            entry.auction.name,
            _class_name(entry.bid_class),
            number(entry.units_won) if entry.auction.is_decided else "",
            f"{entry.covered_units} of {entry.minimum_units}" if entry.minimum_units else "No duty",
            *(duration(delay, otherwise=never) for delay in delays),
        ]

    times = ["Read after", "Connected after", "Bid after"]
    return Section(
        title="Auctions",
        columns=["Auction", "Class", "Units won", "Units covered", *times],
        rows=[row(entry) for entry in participations],
        figures=range(2, 7),
        links={entry.auction.name: entry.auction.get_absolute_url() for entry in participations},
    )

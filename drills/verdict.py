"""Whether a drill went well enough, in a few sentences. The rules set no pass mark.

The house would have managed if every auction had sold out and the fund had covered the loss. Its
members did their part if each met its duties.
"""

from collections.abc import Iterator
from typing import NamedTuple

from core.render.formatting import money, number
from drills.queries.report import Report


class Verdict(NamedTuple):
    headline: str
    findings: list[str]
    tone: str  # a class of the stylesheet's notes


def verdict(report: Report) -> Verdict:
    tally, failures = report.tally, list(_failures(report))
    findings = list(failures)
    if tally.duties:
        findings.append(
            f"Real firms met {number(tally.duties_met)} of {number(tally.duties)} duties to bid."
        )
    else:
        findings.append("No real firm had a duty to bid.")
    if not report.drill.is_over:
        return Verdict("Still under way", findings, "")
    if not report.coverage:
        return Verdict("Not tested", ["The drill ended before any auction was held."], "")
    if failures:
        return Verdict("Not passed", findings, "error")
    findings.insert(0, "Every unit was sold, and the fund covers the loss.")
    if report.calls:
        return Verdict("Passed, with firms to call", findings, "")
    return Verdict("Passed", findings, "success")


def _failures(report: Report) -> Iterator[str]:
    counted = [
        each for each in report.coverage if report.drill.is_over or each.units_sold is not None
    ]
    if unsold := [each for each in counted if (each.units_sold or 0) < each.auction.units]:
        share = f"{number(len(unsold))} of {number(len(counted))}"
        yield f"{share} auctions did not sell every unit to a bid."
    if report.waterfall is None:
        yield "The fund's figures give no outcome."
    elif report.waterfall.uncovered:
        yield f"{money(report.waterfall.uncovered)} of the loss is uncovered before assessments."

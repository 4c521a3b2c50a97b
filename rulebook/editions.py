"""The order in which money covers a loss, as one table of steps for each edition of the rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from rulebook.parameters import DEFAULT_RULES

# The default values, under their public names. A case's own are in `Case.rules`.
FURTHER_DEDICATED_AMOUNT = DEFAULT_RULES.further_dedicated
LIABILITY_CAP = int(DEFAULT_RULES.liability_cap)


class Step(StrEnum):
    """One layer of money. It is direct, serving each group from its own slices, or a remainder."""

    DEFAULTER = "defaulter"
    DEFAULTER_REMAINDER = "defaulter_remainder"
    INDEMNITY = "indemnity"
    AGENT_FURTHER = "agent_further"
    AGENT_FURTHER_REMAINDER = "agent_further_remainder"
    DEDICATED = "dedicated"
    DEDICATED_REMAINDER = "dedicated_remainder"
    JUNIOR = "junior"
    JUNIOR_REMAINDER = "junior_remainder"
    STANDARD = "standard"
    SSITG = "ssitg"
    STANDARD_REMAINDER = "standard_remainder"
    SSITG_REMAINDER = "ssitg_remainder"
    SENIOR = "senior"
    SENIOR_REMAINDER = "senior_remainder"
    FURTHER_JUNIOR = "further_junior"
    FURTHER_STANDARD = "further_standard"


REMAINDER_OF: Mapping[Step, Step] = {
    Step.DEFAULTER_REMAINDER: Step.DEFAULTER,
    Step.AGENT_FURTHER_REMAINDER: Step.AGENT_FURTHER,
    Step.DEDICATED_REMAINDER: Step.DEDICATED,
    Step.JUNIOR_REMAINDER: Step.JUNIOR,
    Step.STANDARD_REMAINDER: Step.STANDARD,
    Step.SSITG_REMAINDER: Step.SSITG,
    Step.SENIOR_REMAINDER: Step.SENIOR,
}
"""Each remainder step, with the direct step whose leftovers it pools."""

SSITG_STEPS = (Step.SSITG, Step.SSITG_REMAINDER)

TITLES: Mapping[Step, str] = {
    Step.DEFAULTER: "Defaulter's contribution",
    Step.DEFAULTER_REMAINDER: "Rest of the defaulter's contribution",
    Step.INDEMNITY: "Clearing Agent's indemnity",
    Step.AGENT_FURTHER: "Clearing Agent's further contribution",
    Step.AGENT_FURTHER_REMAINDER: "Rest of the Clearing Agent's further contribution",
    Step.DEDICATED: "Clearing house's Dedicated Amount",
    Step.DEDICATED_REMAINDER: "Rest of the Dedicated Amount",
    Step.JUNIOR: "Junior contributions",
    Step.JUNIOR_REMAINDER: "Rest of the junior contributions",
    Step.STANDARD: "Standard contributions",
    Step.SSITG: "Clearing house's second skin in the game",
    Step.STANDARD_REMAINDER: "Rest of the standard contributions",
    Step.SSITG_REMAINDER: "Rest of the second skin in the game",
    Step.SENIOR: "Senior contributions",
    Step.SENIOR_REMAINDER: "Rest of the senior contributions",
    Step.FURTHER_JUNIOR: "Junior assessments",
    Step.FURTHER_STANDARD: "Standard assessments and Further Dedicated Amount",
}


@dataclass(frozen=True, kw_only=True, slots=True)
class Edition:
    """One text of the order of priority. `steps` gives each step's paragraph, in running order."""

    title: str
    number: str
    repayment_rule: str
    steps: Mapping[Step, int]


EDITIONS: Mapping[str, Edition] = {
    "2022-07-15": Edition(
        title="Clearing Conditions",
        number="6.2.1",
        repayment_rule="Clearing Conditions 6.2.3",
        steps={
            Step.DEFAULTER: 1,
            Step.DEFAULTER_REMAINDER: 2,
            Step.INDEMNITY: 3,
            Step.AGENT_FURTHER: 3,
            Step.AGENT_FURTHER_REMAINDER: 4,
            Step.DEDICATED: 5,
            Step.DEDICATED_REMAINDER: 6,
            Step.JUNIOR: 7,
            Step.JUNIOR_REMAINDER: 8,
            Step.STANDARD: 9,
            Step.STANDARD_REMAINDER: 10,
            Step.SENIOR: 11,
            Step.SENIOR_REMAINDER: 12,
            Step.FURTHER_JUNIOR: 13,
            Step.FURTHER_STANDARD: 14,
        },
    ),
    "2023-07-03": Edition(
        title="FCM Default Rules",
        number="3.2.1",
        repayment_rule="FCM Default Rules 3.2.3",
        steps={
            Step.DEFAULTER: 1,
            Step.DEFAULTER_REMAINDER: 2,
            Step.INDEMNITY: 3,
            Step.AGENT_FURTHER: 3,
            Step.AGENT_FURTHER_REMAINDER: 4,
            Step.DEDICATED: 5,
            Step.DEDICATED_REMAINDER: 6,
            Step.JUNIOR: 7,
            Step.JUNIOR_REMAINDER: 8,
            Step.STANDARD: 9,
            Step.SSITG: 10,
            Step.STANDARD_REMAINDER: 11,
            Step.SSITG_REMAINDER: 12,
            Step.SENIOR: 13,
            Step.SENIOR_REMAINDER: 14,
            Step.FURTHER_JUNIOR: 15,
            Step.FURTHER_STANDARD: 16,
        },
    ),
    "2026-02-02": Edition(
        title="FCM Default Rules",
        number="3.2.1",
        repayment_rule="FCM Default Rules 3.2.3",
        steps={
            Step.DEFAULTER: 1,
            Step.DEFAULTER_REMAINDER: 2,
            Step.INDEMNITY: 3,
            Step.DEDICATED: 4,
            Step.DEDICATED_REMAINDER: 5,
            Step.JUNIOR: 6,
            Step.JUNIOR_REMAINDER: 7,
            Step.STANDARD: 8,
            Step.SSITG: 9,
            Step.STANDARD_REMAINDER: 10,
            Step.SSITG_REMAINDER: 11,
            Step.SENIOR: 12,
            Step.SENIOR_REMAINDER: 13,
            Step.FURTHER_JUNIOR: 14,
            Step.FURTHER_STANDARD: 15,
        },
    ),
}


def edition_on(day: date) -> str:
    """The edition in force on the day of a default."""
    in_force = [edition for edition in EDITIONS if date.fromisoformat(edition) <= day]
    if not in_force:
        raise ValueError(
            f"No edition of the rules covers {day.isoformat()}. "
            f"The first took effect on {min(EDITIONS)}."
        )
    return max(in_force)


def ssitg_places(edition: str) -> list[Step]:
    """The steps that a moved SSITG may follow (FCM Default Rules 3.1.3 (2)).

    It never goes ahead of the money that was provided for the defaulter itself (Reading 29).
    """
    steps = list(EDITIONS[edition].steps)
    if Step.SSITG not in steps:
        return []
    return [step for step in steps[steps.index(Step.DEDICATED) - 1 :] if step not in SSITG_STEPS]


def citation(edition: str, paragraph: int) -> str:
    """A paragraph of the order of priority by its public name: "FCM Default Rules 3.2.1 (6)"."""
    text = EDITIONS[edition]
    return f"{text.title} {text.number} ({paragraph})"

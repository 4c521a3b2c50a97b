"""The case file: one JSON document that holds all that decides a default's outcome."""

from rulebook.casefile.checks import case_faults
from rulebook.casefile.document import MAX_BYTES
from rulebook.casefile.faults import CaseFileError
from rulebook.casefile.outcomes import read_outcome
from rulebook.casefile.reading import read_case
from rulebook.casefile.writing import case_json, explanation_json, outcome_json, rules_json

__all__ = [
    "MAX_BYTES",
    "CaseFileError",
    "case_faults",
    "case_json",
    "explanation_json",
    "outcome_json",
    "read_case",
    "read_outcome",
    "rules_json",
]

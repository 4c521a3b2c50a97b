"""The manual and the code say the same."""

import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

from rulebook.parameters import PARAMETERS, Rules

ROOT = Path(__file__).parents[2]
RULES = (ROOT / "docs/rules.md").read_text()
PACKAGES = [each.parent for each in ROOT.glob("*/__init__.py")]
SOURCE = [
    path for package in PACKAGES for path in package.rglob("*.py") if "migrations" not in path.parts
]


def cited_in(text):
    unwrapped = re.sub(r"\s*\n\s*(# )?", " ", text)
    lists = re.findall(r"\bReadings? (\d+(?:(?:, | and )\d+)*)", unwrapped)
    return {int(number) for each in lists for number in re.findall(r"\d+", each)}


def test_the_code_cites_exactly_the_readings_that_the_manual_lists():
    listed = [int(number) for number in re.findall(r"\*\*Reading (\d+)\.\*\*", RULES)]
    cited = set().union(*(cited_in(path.read_text()) for path in SOURCE))
    assert len(listed) == len(set(listed)), "A number is used twice."
    assert sorted(set(listed) - cited) == [], "No code cites these."
    assert sorted(cited - set(listed)) == [], "The manual does not list these."


def test_every_parameter_has_its_clause_and_its_row_in_the_manual():
    assert [each.name for each in fields(Rules)] == list(PARAMETERS)
    table = RULES.partition("## Parameters")[2].partition("\n## ")[0]
    assert [key for key in PARAMETERS if f"`{key}`" not in table] == []


def test_the_python_example_prints_what_the_manual_shows(tmp_path):
    page = (ROOT / "docs/case-file.md").read_text()
    (tmp_path / "case.json").write_text(re.search(r"```json\n(.*?)```", page, re.S)[1])
    code, shown = re.search(r"```python\n(.*?)```\n\n```text\n(.*?)```", page, re.S).groups()
    command = [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{code}"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (ran.stderr, ran.stdout) == ("", shown)

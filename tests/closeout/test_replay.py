import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from closeout.cli import main
from tests.rulebook.builders import CASES, WORKED, worked_json

ROOT = Path(__file__).parents[2]
CLASSES = CASES / "bid-classes.json"


@pytest.fixture
def replay(capsys):
    def run(*words):
        status = main(["replay", *map(str, words)])
        return status, *capsys.readouterr()

    return run


def rows(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_json_is_the_outcome_and_nothing_else(replay):
    status, out, err = replay(CASES / "nasdaq-2018.json", "--json")
    assert (status, json.loads(out), err) == (0, worked_json("nasdaq-2018.expected"), "")


def test_tables_give_whole_figures_directions_and_paragraphs(replay):
    printed = rows(replay(CLASSES)[1])
    assert "EUR-SWAPS b1 GOLF 1 bidder receives 20,000,000.00 EUR" in printed
    assert "Junior contributions, FCM Default Rules 3.2.1 (6)" in printed
    assert "CHARLIE RATES 4,333,333.33" in printed
    assert "RATES 71,000,000.00 71,000,000.00 0.00" in printed


@pytest.mark.parametrize("name", WORKED)
def test_every_member_of_a_worked_case_gets_a_statement(replay, name):
    for member in {each.get("member", each["id"]) for each in worked_json(name)["contributions"]}:
        status, out, _ = replay(CASES / f"{name}.json", "--explain", member)
        assert status == 0
        assert out.startswith(f"Statement for {member}")


def test_a_statement_shows_the_arithmetic_and_no_other_survivor(replay):
    _, out, _ = replay(CLASSES, "--explain", "CHARLIE")
    assert "Junior part for RATES 20,000,000.00 * 3/10 6,000,000.00" in rows(out)
    assert "GOLF" not in out
    _, out, _ = replay(CLASSES, "--explain", "CHARLIE", "--json")
    assert json.loads(out)["charges"][0]["amount"] == "4333333.33"


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ([CASES / "missing.json"], "cannot be read: No such file"),
        ([CASES], "cannot be read: Is a directory"),
        ([CASES / "indemnity.expected.json", "--json"], 'the key "awards" is unknown'),
        ([CLASSES, "--explain", "charlie"], 'Did you mean "CHARLIE"?'),
        ([CASES / "capacities.json", "--explain", "PENSION"], 'on the statement of "ECHO"'),
    ],
)
def test_bad_input_goes_to_standard_error_with_status_2(replay, words, fault):
    status, out, err = replay(*words)
    assert (status, out) == (2, "")
    assert fault in err


def test_users_text_is_neither_markup_nor_terminal_codes(replay, tmp_path):
    file = tmp_path / "case.json"
    file.write_text(CLASSES.read_text().replace("CHARLIE", r"[/red]:smile:\u001b[2J"))
    for words in ([], ["--explain", "[/red]:smile:\x1b[2J"]):
        _, out, _ = replay(file, *words)
        assert r"[/red]:smile:\x1b[2J" in out
        assert "\x1b[2J" not in out


def test_replay_loads_no_django_and_prints_on_an_ascii_terminal(tmp_path):
    file = tmp_path / "case.json"
    file.write_text(CLASSES.read_text().replace("CHARLIE", "Müller"), encoding="utf-8")
    result = subprocess.run(
        [sys.executable, "-X", "importtime", ROOT / "manage.py", "replay", file],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert r"M\xfcller" in result.stdout
    assert "rulebook.outcome" in result.stderr
    assert "django" not in result.stderr

import argparse
import json
import subprocess
import sys
from pathlib import Path

import pytest

from closeout.commands import check


@pytest.fixture
def run(tmp_path, capsys):
    def run(kind, text, *flags):
        path = tmp_path / "upload.xlsx"
        if text is not None:
            path.write_text(text, encoding="utf-8")
        parser = argparse.ArgumentParser()
        check.add_arguments(parser)
        return check.run(parser.parse_args([kind, str(path), *flags])), *capsys.readouterr()

    return run


def test_a_portfolio_is_printed_as_typed_and_notes_go_to_standard_error(run):
    status, out, err = run("portfolio", "Unit one\nId;Lots\n007;1.250\n", "--json")
    assert status == 0
    assert json.loads(out) == {"columns": ["Id", "Lots"], "rows": [["007", "1.250"]]}
    assert "Row 1 was taken for a title" in err


def test_requirements_are_printed_in_their_order_with_two_decimals(run):
    _, out, _ = run("requirements", "requirement;member_id;GROUP\n1.250,5 €;007;NA\n", "--json")
    assert json.loads(out) == {
        "columns": ["Member ID", "Liquidation Group", "Requirement"],
        "rows": [["007", "NA", "1250.50"]],
    }


def test_an_optional_column_is_printed_when_the_file_has_it(run):
    _, out, _ = run("requirements", "Currency,Member,Group,Requirement\nusd,A,G,1\n", "--json")
    assert json.loads(out)["rows"] == [["A", "G", "1.00", "USD"]]


def test_faults_end_with_status_2_until_the_person_chooses(run):
    text = "Member ID;Amount;Value Date\nA;1.250;03/04/2026\n"
    status, out, err = run("payments", text, "--json")
    assert (status, out) == (2, "")
    assert [line.partition(":")[0] for line in err.splitlines()] == [
        "Row 2, Amount",
        "Row 2, Value Date",
    ]
    _, out, _ = run("payments", text, "--json", "--number-format=comma", "--date-order=day-first")
    assert json.loads(out)["rows"] == [["A", "1250.00", "2026-04-03"]]


def test_a_missing_file_is_a_fault(run):
    status, _, err = run("portfolio", None)
    assert status == 2
    assert "upload.xlsx cannot be read" in err


def test_the_plain_table_is_aligned_and_cannot_steer_the_terminal(run):
    _, out, _ = run("portfolio", "Id,Name\nALFA,\x1b[2J\n")
    assert out == "Id    Name\nALFA  \\x1b[2J\n"


def test_checking_loads_no_django():
    code = "import sys, closeout.commands.check; sys.exit('django' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0
    )

import json

import pytest

from core.render.pdf import DRILL_MARK
from tests.support import drills
from tests.support.server import closeout


@pytest.mark.exhaustive
def test_a_small_drill_plays_every_kind_and_class_and_its_file_replays_to_its_outcome(tmp_path):
    out = tmp_path / "new" / "out"
    # Were this database used, the command would fail.
    elsewhere = {"DATABASE_URL": f"postgres:///real?host={tmp_path}", "TMPDIR": str(tmp_path)}
    done = closeout("drill", "--members", 7, "--seed", 3, "--out", out, env=elsewhere)
    assert done.returncode == 0, done.stderr
    assert "Bidding over sockets" in done.stderr
    assert "Traceback" not in done.stderr
    assert [each.name for each in tmp_path.iterdir()] == ["new"]

    case, outcome = (json.loads((out / f"{n}.json").read_text()) for n in ("case", "outcome"))
    assert json.loads(closeout("replay", out / "case.json", "--json").stdout) == outcome
    assert (len(case["contributions"]), len(case["groups"])) == (7, 13)
    assert {(each["kind"], "margin" in each) for each in case["auctions"]} == {
        *(("hedging", False), ("bonds", False), ("dm", True), ("dm", False))
    }
    assert {row["class"] for row in outcome["conduct"]} == {
        *("sufficient", "medium", "insufficient", "no_bid", "met", "short")
    }
    assert {"defaulter", "dedicated", "junior"} <= {entry["step"] for entry in outcome["entries"]}
    assert "Client accounts: 10 of 16 ported in time." in done.stdout
    assert len(outcome["returned"]) == 6
    pages = drills.pdf_pages((out / "report.pdf").read_bytes())
    assert all(DRILL_MARK in page for page in pages)
    assert "Ported in time: 10 of 16 accounts" in " ".join(pages)


def test_an_output_folder_that_cannot_be_written_is_refused_before_anything_starts(tmp_path):
    (tmp_path / "file").touch()
    done = closeout("drill", "--out", tmp_path / "file")
    assert (done.returncode, done.stdout) == (2, "")
    assert "Give --out a folder that you can write to" in done.stderr

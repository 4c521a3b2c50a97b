"""Reading a large portfolio as CSV, against a bare `csv.reader` pass over the same bytes."""

import csv
import gc
import io
import multiprocessing
import random
import resource
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from auctions.preparing import Recipe, prepare
from sheets.reading import read_table

ROWS = 150_000
COLUMNS = 40
ROUNDS = 5
MAX_RATIO = 5
MAX_GROWTH = 12
MAX_MEGABYTES = 500

_TERMS = ("ACT/360", "30/360", "MODFOLLOWING", "EURIBOR", "6M", "12M", "fixedLeg", "EUR", "")
# The columns that a summary needs.
_NAMES = {3: "Maturity", 6: "Notional", 16: "Currency", 17: "Product"}


def main() -> bool:
    """Print each figure beside its target, and return whether all are met."""
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.csv"), Path(folder, "small.csv")
        write_portfolio(large, ROWS)
        write_portfolio(small, ROWS // 10)
        # A fresh process, so that its peak memory is the reader's alone.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            megabytes = fresh.submit(_peak_megabytes, large).result()
        data, tenth = large.read_bytes(), small.read_bytes()
    rounds = [
        (_seconds(_bare_pass, data), _seconds(read_table, data), _seconds(read_table, tenth))
        for _ in range(ROUNDS)
    ]
    stored, stored_tenth = (
        min(_seconds(_stored, each) for _ in range(2)) for each in (data, tenth)
    )
    bare, whole, part = map(min, zip(*rounds, strict=True))
    print(
        f"Reading {ROWS:,} rows of {COLUMNS} columns ({len(data) / 1e6:.0f} MB): "
        f"{whole:.2f} s, and {bare:.2f} s for a bare csv.reader pass. "
        f"With its summary, and packed: {stored:.2f} s"
    )
    figures = (
        ("times the bare pass", whole / bare, MAX_RATIO),
        ("times as long as a tenth of the rows", whole / part, MAX_GROWTH),
        ("times as long as a tenth, summed up and packed", stored / stored_tenth, MAX_GROWTH),
        ("MB at the peak, summed up and packed", megabytes, MAX_MEGABYTES),
    )
    for label, figure, target in figures:
        print(
            f"  {figure:6.1f} {label} (at most {target}): {'met' if figure <= target else 'MISSED'}"
        )
    return all(figure <= target for _, figure, target in figures)


def write_portfolio(path: Path, rows: int) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_NAMES.get(n, f"Column {n}") for n in range(1, COLUMNS + 1))
        writer.writerows(_trades(rows))


def _trades(rows: int) -> Iterator[list[str]]:
    """Swaps: an id, 4 dates, 10 figures that hardly ever repeat, and terms that do."""
    draw = random.Random(0)
    for number in range(rows):
        days = [
            f"{draw.randint(1, 28)}/{draw.randint(1, 12)}/{draw.randint(2020, 2060)}"
            for _ in range(4)
        ]
        figures = [f"{draw.uniform(-1e7, 1e7):.2f}" for _ in range(10)]
        yield [f"T{number:07}", *days, *figures, *draw.choices(_TERMS, k=COLUMNS - 15)]


def _bare_pass(data: bytes) -> None:
    deque(csv.reader(io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")), maxlen=0)


def _stored(data: bytes) -> int:
    """Read, sum up and pack the file as an upload does, and count the positions."""
    summary = prepare(Recipe(data=data, currency="EUR")).unit.summary
    if summary is None or len(summary["breakdowns"]) != 3:
        raise AssertionError("The summary is incomplete.")
    return int(summary["positions"])


def _seconds(work: Callable[[bytes], object], data: bytes) -> float:
    gc.collect()
    start = time.process_time()
    result = work(data)
    seconds = time.process_time() - start
    del result  # freed outside the timing, as an upload keeps its table
    return seconds


def _peak_megabytes(path: Path) -> float:
    if _stored(path.read_bytes()) != ROWS:
        raise AssertionError("The reader lost rows.")
    # Linux hands a parent's peak down through exec in ru_maxrss, but not in VmHWM.
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    sys.exit(0 if main() else 1)

"""Replay speed: a real-sized default against `manage.py check`, and ten times the members."""

import json
import random
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

MEMBERS = 207
GROUPS = 13
AUCTIONS = 20
MAX_AGAINST_CHECK = 2
MAX_AT_TEN_TIMES = 12
ROUNDS = 3

ROOT = Path(__file__).parent.parent


def large_case(members: int) -> dict[str, Any]:
    """A hard case: all members are in all groups and auctions, and the loss takes every step."""
    draw = random.Random(members)
    groups = [f"G{n:02}" for n in range(GROUPS)]
    relevant = groups[:-2]
    survivors = [f"M{n:04}" for n in range(1, members)]

    def amount_between(low: int, high: int) -> str:
        return f"{draw.randrange(low, high)}.{draw.randrange(100):02}"

    def auction(n: int) -> dict[str, Any]:
        terms: list[dict[str, Any]] = [
            {"kind": "dm", "margin": amount_between(5_000_000, 9_000_000)},
            {"kind": "hedging", "units": members, "max_spread": "900000"},
            {"kind": "dm", "units": members},
            {"kind": "bonds", "units": members},
        ]
        scale = 10_000_000 if n % 4 == 0 else 10_000
        return {
            "id": f"A{n:02}",
            "group": relevant[n % len(relevant)],
            **terms[n % 4],
            "duties": {member: draw.randint(1, 3) for member in survivors},
            "bids": [
                {
                    "id": member,
                    "firm": member,
                    "price": amount_between(-scale, 0),
                    "mirror_price": "0",
                    "units": draw.randint(2, 4),
                }
                for member in survivors
                if draw.random() < 0.9
            ],
        }

    return {
        "format": 1,
        "edition": "2026-02-02",
        "defaulted": "M0000",
        "dedicated_amount": "143000000",
        "ssitg": "57000000",
        "recovered": str(members * 20_000_000),
        "groups": [
            {
                "id": group,
                "margin": amount_between(10**9, 10**10),
                "relevant": group in relevant,
                "loss": str(members * 5_500_000 if group in relevant[2:] else 0),
            }
            for group in groups
        ],
        "contributions": [
            {
                "id": member,
                "requirement": {group: amount_between(1_000_000, 5_000_000) for group in groups},
                "paid": amount_between(30_000_000, 50_000_000),
                "further": {} if member == "M0000" else dict.fromkeys(relevant, "2000000"),
            }
            for member in ["M0000", *survivors]
        ],
        "auctions": [auction(n) for n in range(AUCTIONS)],
    }


def best_seconds(commands: dict[str, list[str]]) -> dict[str, float]:
    """Each command's best time. They take turns, so that other load falls on all alike."""
    best = dict.fromkeys(commands, float("inf"))
    for _ in range(ROUNDS):
        for name, words in commands.items():
            started = time.perf_counter()
            subprocess.run(
                [sys.executable, "manage.py", *words],
                cwd=ROOT,
                stdout=subprocess.DEVNULL,
                check=True,
            )
            best[name] = min(best[name], time.perf_counter() - started)
    return best


def main() -> bool:
    with TemporaryDirectory() as folder:
        real, tenfold = Path(folder, "real.json"), Path(folder, "tenfold.json")
        real.write_text(json.dumps(large_case(MEMBERS)))
        tenfold.write_text(json.dumps(large_case(10 * MEMBERS)))
        seconds = best_seconds(
            {
                "check": ["check"],
                "json": ["replay", str(real), "--json"],
                "tables": ["replay", str(real)],
                "tenfold": ["replay", str(tenfold), "--json"],
            }
        )
    results = [
        (f"replay --json, {MEMBERS} members, against check", "json", "check", MAX_AGAINST_CHECK),
        (
            f"replay as tables, {MEMBERS} members, against check",
            "tables",
            "check",
            MAX_AGAINST_CHECK,
        ),
        (
            f"replay --json, {10 * MEMBERS} against {MEMBERS} members",
            "tenfold",
            "json",
            MAX_AT_TEN_TIMES,
        ),
    ]
    for title, run, baseline, limit in results:
        print(
            f"{title}: {seconds[run]:.2f} s / {seconds[baseline]:.2f} s "
            f"= {seconds[run] / seconds[baseline]:.2f} (target: at most {limit})"
        )
    return all(seconds[run] <= limit * seconds[baseline] for _, run, baseline, limit in results)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)

"""`make soak`: one auction after another, each under a seeded mix of faults.

The seed fixes the faults, their order and their lengths. Where each lands is up to the machine.
"""

import os
import random
import time
from collections import Counter
from contextlib import ExitStack
from itertools import count

import pytest

from tests.faults import faults, promises
from tests.faults.desk import Desk

# A mix takes at most one fault from each row.
BY_PART = [
    [faults.daphne_killed],
    [faults.worker_killed],
    [faults.beat_killed],
    [faults.postgres_killed],
    [faults.redis_stopped, faults.redis_restarted, faults.redis_flushed, faults.redis_frozen],
    [faults.mail_down, faults.mail_silent],
]


def draw_mix(chance):
    if chance.random() < 0.1:
        return [faults.all_killed]
    return [chance.choice(row) for row in chance.sample(BY_PART, chance.randint(1, 4))]


def play(house, page, mix, chance, *, expires_meanwhile):
    auction = house.publish()
    desk = Desk(page, auction)
    with house.burst(auction) as burst:
        if expires_meanwhile:
            house.end_soon(auction, chance.uniform(1, 2))
        with ExitStack() as lasting:
            for fault in mix:
                burst.surge(chance.randint(2, 10))
                time.sleep(chance.uniform(0, 0.2))
                lasting.enter_context(fault(house))
            if not expires_meanwhile:
                desk.confirm()
            time.sleep(chance.uniform(0, 2) + 2 * expires_meanwhile)
        house.wait_until_ready()
        if expires_meanwhile:
            burst.wait_for_state("closed")
            burst.settle()
        else:
            burst.wait_for_receipts(list(burst.bids))
            desk.wait_for_receipt()
            house.close_in_mid_burst(auction, burst)
    desk.check_healed(promises.check(house, auction, burst), has_bid=not expires_meanwhile)
    house.verify()
    house.wait_for_mail()
    return burst


def tally(burst):
    return {
        "bids": len(burst.bids),
        "bids with a receipt, each stored once": sum(bool(bid.receipts) for bid in burst.bids),
        "bids refused as expired, none stored": sum(not bid.receipts for bid in burst.bids),
        "bids stamped in time that missed the close": len(promises.missed_the_close(burst)),
        "bids sent more than once": sum(bid.sendings > 1 for bid in burst.bids),
        "answers of unavailable": burst.counts()["unavailable"],
        "reconnections": sum(line.connections - 1 for line in burst.lines),
    }


@pytest.mark.timeout(0)
def test_every_promise_holds_under_mixes_of_faults(house, page, capsys):
    minutes, seed = float(os.environ["SOAK_MINUTES"]), os.environ["SOAK_SEED"]
    started, totals, struck = time.monotonic(), Counter(), Counter()
    with capsys.disabled():
        for number in count(1):
            chance = random.Random(f"{seed} {number}")
            mix, expires_meanwhile = draw_mix(chance), chance.random() < 0.4
            names = [fault.__name__ for fault in mix]
            print(f"\n{number}: {', '.join(names)}{'; across expiry' * expires_meanwhile}", end="")
            burst = play(house, page, mix, chance, expires_meanwhile=expires_meanwhile)
            totals.update({"auctions": 1, "across expiry": int(expires_meanwhile)} | tally(burst))
            struck.update(names)
            if (seconds := time.monotonic() - started) >= minutes * 60:
                break
        print(f"\n\nEvery promise held for {seconds:.0f} s, with seed {seed}.")
        for what, figure in [*totals.items(), *sorted(struck.items())]:
            print(f"{figure:9,}  {what}")

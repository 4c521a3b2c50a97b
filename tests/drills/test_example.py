"""examples/bidder.py, run as a member would run it."""

import os
import runpy
import select
import socket
import socketserver
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from cryptography.exceptions import InvalidSignature

from tests.support import auctions, drills, fund, make

EXAMPLE = Path(__file__).parents[2] / "examples" / "bidder.py"


@contextmanager
def line_that_loses_a_receipt(site):
    """A relay to the test's server that hangs up, once, in place of passing a receipt on."""
    lost = []

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", urlsplit(site).port)) as server:
                other = {server: self.request, self.request: server}
                while True:
                    for end in select.select(list(other), [], [])[0]:
                        if not (data := end.recv(65536)):
                            return
                        if b'"type":"receipt"' in data and not lost:
                            lost.append(data)
                            return
                        other[end].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{relay.server_address[1]}", lost
        finally:
            relay.shutdown()


def test_it_waits_bids_survives_a_lost_receipt_and_leaves_real_auctions_alone(house, site):
    real = auctions.published()
    direct = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    with (
        line_that_loses_a_receipt(site) as (address, lost),
        subprocess.Popen(
            [sys.executable, "-I", EXAMPLE, address],
            env=direct | {"CLOSEOUT_TOKEN": make.token(make.person("ALFA"))},
            stdout=subprocess.PIPE,
            text=True,
        ) as client,
    ):
        try:
            assert client.stdout.readline() == "Waiting for an invitation.\n"
            auction = drills.practice(format="multi")
            said, _ = client.communicate(timeout=90)
        finally:
            client.kill()
    bid = auction.bids.get()
    assert client.returncode == 0
    assert str(bid.id).encode() in lost[0]
    assert "has 27 rows" in said
    assert "The connection dropped" in said
    assert f"Bid {bid.id} was received" in said
    assert bid.units == auction.invitations.get(firm="ALFA").minimum_units
    assert not real.bids.exists()


def test_it_rejects_a_receipt_that_was_altered_or_is_for_another_bid(house):
    check, auction = runpy.run_path(str(EXAMPLE))["check"], drills.practice()
    frame = auctions.frame("-500", units=1, capacity="mandatory", **{"for": None})
    receipt = auctions.send(auction, "ALFA", frame).json()
    keys, sent = fund.get("receipt-keys/")["results"], frame | {"auction": str(auction.id)}
    check(receipt, keys, sent)
    with pytest.raises(InvalidSignature):
        check(receipt | {"signed": receipt["signed"].replace("-500", "-400")}, keys, sent)
    with pytest.raises(ValueError, match="another bid"):
        check(receipt, keys, sent | {"price": "-400"})

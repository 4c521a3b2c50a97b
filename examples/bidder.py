"""A member's own system, in short: wait for an invitation, price it, bid, and check the receipt.

    CLOSEOUT_TOKEN=... python examples/bidder.py https://closeout.example.org

It needs httpx, websockets and cryptography, and nothing of Closeout itself. Its prices are
nonsense, so it bids only in drills. Put your own in `price` before you change that.
"""

import base64
import json
import os
import sys
import time
from decimal import Decimal
from typing import Any
from uuid import uuid4

import httpx
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import connect

PAUSE_SECONDS = 1
PATIENCE_SECONDS = 10

Json = dict[str, Any]


def listed(api: httpx.Client, path: str | None) -> list[Json]:
    rows: list[Json] = []
    while path:
        page = api.get(path).raise_for_status().json()
        rows, path = rows + page["results"], page["next"]
    return rows


def wait_for_invitation(api: httpx.Client) -> Json:
    """The terms of an open drill auction in which the firm has a place, and has not bid yet."""
    while True:
        for row in listed(api, "auctions/"):
            if row["drill"] and row["state"] == "open":
                terms: Json = api.get(f"auctions/{row['id']}/").raise_for_status().json()
                if terms["places"] and not listed(api, f"auctions/{row['id']}/bids/"):
                    return terms
        time.sleep(PAUSE_SECONDS)


def price(terms: Json, portfolio: bytes) -> dict[str, str]:
    """For one unit. Positive: you pay. Amounts are decimal strings, never floats."""
    if terms["max_spread"]:
        half = Decimal(terms["max_spread"]) // 4
        return {"bid": str(-half), "ask": str(half)}
    return {"price": str(-(Decimal(terms["margin"] or 0) // 2))}


def send(url: str, headers: dict[str, str], bid: Json) -> Json:
    """Send the same bid until it is answered. Its key keeps it from counting twice."""
    while True:
        try:
            with connect(url, additional_headers=headers) as socket:
                socket.send(json.dumps(bid))
                answer: Json = {}
                while answer.get("key") != bid["key"]:  # Snapshots come in between.
                    answer = json.loads(socket.recv(PATIENCE_SECONDS))
            if answer.get("code") != "unavailable":
                return answer
        except (OSError, WebSocketException) as error:
            if isinstance(error, InvalidStatus) and error.response.status_code == 403:
                sys.exit("The socket was refused. Check the token, and the firm's list of bids.")
            print("The connection dropped. Sending the same bid again.")
        time.sleep(PAUSE_SECONDS)


def check(receipt: Json, keys: list[Json], sent: Json) -> None:
    """Raises unless a published key has signed the receipt, and it is for the bid that was sent."""
    [key] = [key["public_key"] for key in keys if key["id"] == receipt["signing_key"]]
    signer = Ed25519PublicKey.from_public_bytes(base64.b64decode(key))
    signer.verify(base64.b64decode(receipt["signature"]), receipt["signed"].encode())
    signed = json.loads(receipt["signed"])
    same = [signed[name] == sent[name] for name in ("auction", "key", "units", "capacity", "for")]
    same += [Decimal(signed[n]) == Decimal(sent[n]) for n in ("price", "bid", "ask") if n in sent]
    if not all(same):
        raise ValueError("The receipt is for another bid.")


def main(address: str, token: str) -> None:
    headers = {"Authorization": f"Bearer {token}"}
    with httpx.Client(base_url=f"{address}/api/v1/", headers=headers, timeout=60) as api:
        keys = listed(api, "receipt-keys/")
        print("Waiting for an invitation.", flush=True)
        terms = wait_for_invitation(api)
        path = f"auctions/{terms['id']}/"
        portfolio = api.get(f"{path}portfolio/", params={"type": "csv"}).raise_for_status().content
        print(f"DRILL: {terms['name']}. The portfolio has {len(portfolio.splitlines()) - 1} rows.")
        place = terms["places"][0]
        bid = {
            "type": "bid",
            "key": str(uuid4()),  # A real system stores this before it sends.
            "capacity": place["capacity"],
            "for": place["for"],
            "units": max(1, place["minimum_units"]),
            "affirm": True,  # the representations of DM Auction Rules 10
            **price(terms, portfolio),
        }
        answer = send(f"{address.replace('http', 'ws', 1)}/ws/v1/{path}", headers, bid)
    if answer["type"] == "refusal":
        sys.exit(f"Refused ({answer['code']}): {answer['message']}")
    check(answer, keys, bid | {"auction": terms["id"]})
    print(f"Bid {answer['id']} was received at {answer['received_at']}. Its receipt is genuine.")


if __name__ == "__main__":
    if len(sys.argv) != 2 or "CLOSEOUT_TOKEN" not in os.environ:
        sys.exit(__doc__)
    main(sys.argv[1].rstrip("/"), os.environ["CLOSEOUT_TOKEN"])

"""What must hold of a closed auction, whatever happened on the way."""

from collections import Counter
from datetime import datetime
from decimal import Decimal

from tests.faults.house import BURSTING


class Broken(AssertionError):
    """A promise that was not kept, as against a test that could not do its work."""


def check(house, auction, burst):
    """Compare what the bidders were told with what staff are given. Returns the stored bids."""
    terms = house.call("GET", f"auctions/{auction}/")
    assert (terms["state"], burst.unanswered) == ("closed", 0)
    expires_at = datetime.fromisoformat(terms["expires_at"])
    stored = house.listed(f"auctions/{auction}/bids/")
    by_key = {row["key"]: row for row in stored if row["firm"] in BURSTING}
    received = {bid.key: bid for bid in burst.bids if bid.receipts}
    sendings = Counter(row["key"] for row in stored)
    breaches = {
        "have a receipt, but are not stored": received.keys() - by_key.keys(),
        "are stored, but have no receipt": by_key.keys() - received.keys(),
        "are stored twice": [key for key, times in sendings.items() if times > 1],
        "differ from what was sent, or from a receipt": [
            key for key in received.keys() & by_key.keys() if not _agree(received[key], by_key[key])
        ],
        "were received after expiry": [row for row in stored if _stamp(row) > expires_at],
        "were stored after the close": _stored_after_close(house, auction),
        "were refused for no good reason": [
            bid for bid in burst.bids if not bid.receipts and bid.answers[-1]["code"] != "expired"
        ],
        "came in time, but missed the close": missed_the_close(burst),
    }
    if found := [f"{len(bids)} bids {what}." for what, bids in breaches.items() if bids]:
        raise Broken(" ".join(found))
    return stored


def missed_the_close(burst):
    """The keys of bids that were stamped in time, and refused because the close came first."""
    return {
        bid.key
        for bid in burst.bids
        if any("came in time" in answer.get("message", "") for answer in bid.answers)
    }


def _stamp(row):
    return datetime.fromisoformat(row["received_at"])


def _agree(bid, row):
    return (
        (row["firm"], Decimal(row["price"])) == (bid.firm, Decimal(bid.frame["price"]))
        and _stamp(row) >= bid.made_at
        and all(receipt == row["receipt"] for receipt in bid.receipts)
    )


def _stored_after_close(house, auction):
    query = "SELECT action FROM records_auditrow WHERE chain = %s ORDER BY position"
    actions = [action for (action,) in house.rows(query, f"auction:{auction}")]
    assert actions.count("auction.closed") == 1
    return [each for each in actions[actions.index("auction.closed") :] if each == "bid.received"]

"""`closeout receipt`: check a bid's receipt against the published keys, with no server."""

import json
import sys
from argparse import ArgumentParser, Namespace
from datetime import datetime
from pathlib import Path
from typing import Any

from auctions.signatures import is_genuine
from closeout.stack import StackError

HELP = "Check a receipt's signature offline. Exit status 1 if it is not genuine."
LIMIT_BYTES = 1_000_000


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("receipt", type=Path, metavar="RECEIPT", help="the receipt, as JSON")
    parser.add_argument("keys", type=Path, metavar="KEYS", help="/api/v1/receipt-keys/, as saved")


def run(args: Namespace) -> int:
    receipt, keys = _read(args.receipt), read_keys(args.keys)
    if not is_genuine(receipt, keys):
        print("Not genuine: none of these keys has signed this receipt.", file=sys.stderr)
        return 1
    signed = json.loads(receipt["signed"])
    if not _repeats(receipt, signed):
        print("Not genuine: its id or time differs from what was signed.", file=sys.stderr)
        return 1
    print(f"Genuine, by key {receipt['signing_key']}. What was signed:")
    print(json.dumps(signed, indent=2))
    return 0


def read_keys(path: Path) -> dict[str, str]:
    """The public keys in a saved reply of /api/v1/receipt-keys/, by their ids."""
    try:
        return {key["id"]: key["public_key"] for key in _read(path)["results"]}
    except (KeyError, TypeError):
        raise StackError(f"{path}: this is not the list of /api/v1/receipt-keys/.") from None


def _repeats(receipt: Any, signed: Any) -> bool:
    """A member's system may have stored the time in its own zone."""
    try:
        stated, true = (datetime.fromisoformat(each["received_at"]) for each in (receipt, signed))
        return bool(stated == true and receipt["id"] == signed["id"])
    except (KeyError, TypeError, ValueError):
        return False


def _read(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            return json.loads(file.read(LIMIT_BYTES))
    except OSError as error:
        raise StackError(f"{path}: {error.strerror}.") from None
    except (ValueError, RecursionError):
        raise StackError(f"{path}: this is not the JSON that the server gave out.") from None

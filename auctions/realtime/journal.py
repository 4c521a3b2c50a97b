"""A file of the bids that have waited long, so that they outlast a restart of this server too."""

import logging
import os
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from uuid import UUID

import msgspec
from cryptography.fernet import InvalidToken

from auctions.orders import Order
from core.encryption import cipher
from participants.credentials import Credential
from participants.presented import Presented

logger = logging.getLogger(__name__)

PURPOSE = "held bids"


class IncomingBid(NamedTuple):
    auction_id: UUID
    order: Order
    sender: Credential | Presented
    received_at: datetime


# A sender is written as a credential, which has no person if it has not been checked.
Line = list[tuple[UUID, Order, tuple[UUID | None, str | None, str | None], datetime]]


class Journal:
    """An append-only file of held bids. Each line is encrypted, since it holds prices."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._path = path

    def add(self, bids: Sequence[IncomingBid]) -> None:
        rows = [
            bid._replace(sender=(None, *bid.sender)) if isinstance(bid.sender, Presented) else bid  # type: ignore[arg-type]
            for bid in bids
        ]
        with self._path.open("ab") as file:
            # The break comes first, so that a line that a crash cut short spoils no other.
            file.write(b"\n" + cipher(PURPOSE).encrypt(msgspec.json.encode(rows)))
            file.flush()
            os.fsync(file.fileno())

    def read(self) -> Iterator[IncomingBid]:
        for line in self._path.read_bytes().split() if self._path.exists() else ():
            try:
                rows = msgspec.json.decode(cipher(PURPOSE).decrypt(line), type=Line)
            except InvalidToken:
                logger.error("A line of held bids cannot be read, and is passed over.")
                continue
            for auction_id, order, (person_id, digest, key), received_at in rows:
                sender = Credential(person_id, digest, key) if person_id else Presented(digest, key)
                yield IncomingBid(auction_id, order, sender, received_at)

    def clear(self) -> None:
        self._path.unlink(missing_ok=True)

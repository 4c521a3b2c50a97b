"""A receipt says that a bid is in the auction, in a text signed with Ed25519."""

import base64
import hashlib
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple
from uuid import UUID

import msgspec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings
from django.utils.crypto import salted_hmac

from auctions.models import Auction, Bid
from auctions.orders import Order


class NewBid(NamedTuple):
    """A bid that is yet to be stored. A `Bid` would take as long to make as its signature."""

    id: UUID
    order: Order
    firm_id: str
    person_id: UUID
    received_at: datetime
    version: int
    message_id: UUID | None = None


class Receipt(NamedTuple):
    bid: Bid | NewBid
    signed: str
    signature: str
    signing_key: str
    is_repeat: bool = False

    def as_json(self, key: str | None = None) -> dict[str, Any]:
        return {
            "type": "receipt",
            "key": key or str(self.bid.order.key),
            "id": str(self.bid.id),
            "received_at": _stamp(self.bid),
            "signed": self.signed,
            "signature": self.signature,
            "signing_key": self.signing_key,
        }


def sign(bid: NewBid, auction: Auction, signer: "Signer") -> Receipt:
    text = statement(bid, auction)
    return Receipt(bid, text, signer.sign(text), signer.key_id)


def receipt_for(bid: Bid, auction: Auction) -> Receipt:
    return Receipt(bid, statement(bid, auction), bid.signature, bid.signed_with_id, is_repeat=True)


def statement(bid: Bid | NewBid, auction: Auction) -> str:
    """The text that is signed. Stored signatures cover it, so its form can never change."""
    return msgspec.json.encode(
        {
            "receipt": 1,
            "drill": auction.case.is_drill,
            "auction": auction.id,
            "version": bid.version,
            "id": bid.id,
            "received_at": _stamp(bid),
            "firm": bid.firm_id,
            **bid.order.offer_as_json(),
        }
    ).decode()


def seal(signature: str) -> str:
    """What the audit trail holds of a bid. A signature itself would let staff test for a price."""
    return hashlib.sha256(signature.encode()).hexdigest()


def _stamp(bid: Bid | NewBid) -> str:
    return bid.received_at.astimezone(UTC).isoformat(timespec="microseconds")


class Signer:
    """A private key. It is derived from the secret key, so the database alone cannot sign."""

    def __init__(self, secret: str, salt: str) -> None:
        seed = salted_hmac("closeout.receipts", salt, secret=secret, algorithm="sha256").digest()
        self._key = Ed25519PrivateKey.from_private_bytes(seed)
        public = self._key.public_key().public_bytes_raw()
        self.public_key = base64.b64encode(public).decode()
        self.key_id = hashlib.sha256(public).hexdigest()[:16]

    def sign(self, text: str) -> str:
        return base64.b64encode(self._key.sign(text.encode())).decode()


_signers = lru_cache(maxsize=4)(Signer)


def signer(salt: str) -> Signer:
    return _signers(settings.SECRET_KEY, salt)

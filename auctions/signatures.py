"""Checking a receipt. It takes no database, so that a member can do it offline."""

import base64
from collections.abc import Mapping
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey


def is_genuine(receipt: Mapping[str, Any], public_keys: Mapping[str, str]) -> bool:
    """Whether the key that the receipt names has signed its `signed` text."""
    try:
        key = Ed25519PublicKey.from_public_bytes(_decoded(public_keys[receipt["signing_key"]]))
        key.verify(_decoded(receipt["signature"]), receipt["signed"].encode())
    except (InvalidSignature, AttributeError, KeyError, TypeError, ValueError):
        return False
    return True


def _decoded(text: str) -> bytes:
    return base64.b64decode(text, validate=True)

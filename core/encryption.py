"""Encryption at rest, under keys that are derived from the secret key."""

import base64

from cryptography.fernet import Fernet
from django.utils.crypto import salted_hmac


def cipher(purpose: str) -> Fernet:
    key = salted_hmac("closeout.encryption", purpose, algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))

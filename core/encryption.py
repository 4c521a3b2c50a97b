"""Encryption at rest, under keys that are derived from the secret key."""

import base64

from cryptography.fernet import Fernet, MultiFernet
from django.conf import settings
from django.utils.crypto import salted_hmac


def cipher(purpose: str) -> MultiFernet:
    """Encrypts under the present key, and decrypts under earlier ones too."""
    secrets = [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS]
    return MultiFernet([_fernet(purpose, secret) for secret in secrets])


def _fernet(purpose: str, secret: str | bytes) -> Fernet:
    key = salted_hmac("closeout.encryption", purpose, secret, algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))

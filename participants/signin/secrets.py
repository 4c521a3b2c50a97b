"""Second-factor secrets are stored encrypted, so that the database alone cannot make a code."""

import logging

from allauth.mfa.totp.internal.auth import generate_totp_secret
from cryptography.fernet import InvalidToken

from core.encryption import cipher

logger = logging.getLogger(__name__)

PURPOSE = "second factors"


def encrypt(text: str) -> str:
    return cipher(PURPOSE).encrypt(text.encode()).decode()


def decrypt(text: str) -> str:
    try:
        return cipher(PURPOSE).decrypt(text).decode()
    except InvalidToken:
        logger.error("A second factor needs an earlier key. Set CLOSEOUT_OLD_SECRET_KEYS.")
        return str(generate_totp_secret())  # No code will match it.

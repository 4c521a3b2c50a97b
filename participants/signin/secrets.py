"""Second-factor secrets are stored encrypted, so that the database alone cannot make a code."""

from core.encryption import cipher

PURPOSE = "second factors"


def encrypt(text: str) -> str:
    return cipher(PURPOSE).encrypt(text.encode()).decode()


def decrypt(text: str) -> str:
    return cipher(PURPOSE).decrypt(text).decode()

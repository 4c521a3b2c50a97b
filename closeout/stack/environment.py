"""The settings are checked before anything starts. No message repeats one: it may be a secret."""

import re
from collections.abc import Callable, Mapping
from email.utils import parseaddr
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from closeout.stack import StackError

MAIL_SCHEMES = ("smtp", "smtp+tls", "smtp+ssl", "consolemail", "filemail")


def _is_public_address(text: str) -> bool:
    plain = re.fullmatch(r"https?://(?:[a-z0-9._-]+|\[[0-9a-f:]+\])(?::\d+)?/?", text)
    return bool(plain) and urlsplit(text).port != 0


def _is_database(text: str) -> bool:
    import psycopg  # Only here, since it would slow the start of every command.

    try:
        given = psycopg.conninfo.conninfo_to_dict(text)
    except psycopg.ProgrammingError:
        return False
    ports = [port for port in str(given.get("port", "")).split(",") if port]
    is_url = text.startswith(("postgresql://", "postgres://"))
    return is_url and "dbname" in given and all(0 < int(port) < 65536 for port in ports)


def _is_mail_server(text: str) -> bool:
    if text.startswith("smtp") and not (urlsplit(text).hostname and urlsplit(text).port):
        return False
    return _is_url(text, *MAIL_SCHEMES)


def _is_url(text: str, *schemes: str) -> bool:
    return text.partition("://")[0] in schemes and "://" in text and urlsplit(text).port != 0


def _is_sender(text: str) -> bool:
    return text.isprintable() and bool(re.fullmatch(r"[^@\s]+@[^@\s]+", parseaddr(text)[1]))


def _is_secret(length: int) -> Callable[[str], bool]:
    return lambda text: len(text) >= length and len(set(text)) >= 5


# What each setting must pass, and what to say if it does not.
RULES: dict[str, tuple[Callable[[str], object], str]] = {
    "CLOSEOUT_URL": (
        _is_public_address,
        "is not a public address. Write it in lower case and with no path, "
        "like https://auctions.example.org.",
    ),
    "CLOSEOUT_SECRET_KEY": (
        _is_secret(50),
        "is too easy to guess. Make one of 50 characters or more: openssl rand -hex 32",
    ),
    "CLOSEOUT_METRICS_TOKEN": (
        _is_secret(32),
        "is too easy to guess. Make one of 32 characters or more: openssl rand -hex 32",
    ),
    "CLOSEOUT_PROXIES": (
        re.compile("[0-9]").fullmatch,
        "is not a number from 0 to 9. Say how many proxies stand in front of the server.",
    ),
    "CLOSEOUT_TIME_ZONE": (ZoneInfo, "is not a time zone. Write it like Europe/Berlin."),
    "CLOSEOUT_MAIL_FROM": (_is_sender, "is not a sender. Write it like auctions@example.org."),
    "CLOSEOUT_OIDC_URL": (
        lambda text: _is_url(text, "https", "http") and urlsplit(text).hostname,
        "is not an address of an OpenID provider. Write it like https://login.example.org.",
    ),
    "CLOSEOUT_OIDC_TRUSTED_DOMAINS": (
        lambda text: all(re.fullmatch(r"[a-z0-9-]+(\.[a-z0-9-]+)+", each) for each in text.split()),
        "is not a list of domains. Write it like: house.example member.example",
    ),
    "DATABASE_URL": (
        _is_database,
        "is not an address of PostgreSQL. Write it like postgresql://USER:PASSWORD@HOST/NAME.",
    ),
    "REDIS_URL": (
        lambda text: _is_url(text, "redis", "rediss", "unix"),
        "is not an address of Redis. Write it like redis://:PASSWORD@HOST:6379.",
    ),
    "EMAIL_URL": (
        _is_mail_server,
        "is not an address of a mail server. Write it like smtp+tls://USER:PASSWORD@HOST:587.",
    ),
}


def check(environment: Mapping[str, str]) -> None:
    """Name every unfit setting at once. An empty one counts as not set."""
    faults = [
        f"{name} {complaint}"
        for name, (is_fit, complaint) in RULES.items()
        if (text := environment.get(name)) and not _passes(is_fit, text)
    ]
    is_secure = environment.get("CLOSEOUT_URL", "").startswith("https:")
    if is_secure and environment.get("CLOSEOUT_PROXIES") == "0":
        faults.append(
            "CLOSEOUT_PROXIES is 0, but an https address needs a proxy for its TLS. Set it to 1."
        )
    if environment.get("CLOSEOUT_OIDC_URL"):
        faults += [
            f"{name} is not set, and CLOSEOUT_OIDC_URL needs it. Copy it from the provider."
            for name in ("CLOSEOUT_OIDC_CLIENT_ID", "CLOSEOUT_OIDC_CLIENT_SECRET")
            if not environment.get(name)
        ]
    if faults:
        raise StackError("\n".join(faults))


def _passes(is_fit: Callable[[str], object], text: str) -> bool:
    try:
        return bool(is_fit(text))
    except (KeyError, OSError, ValueError):
        return False

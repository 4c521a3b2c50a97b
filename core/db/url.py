"""`DATABASE_URL`, read by libpq itself, so that every tool takes it to mean the same."""

from typing import Any

from psycopg.conninfo import conninfo_to_dict

# Without these, a link that has gone silent blocks for many minutes.
TIMEOUTS = {
    "connect_timeout": "3",
    "tcp_user_timeout": "5000",
    "keepalives_idle": "2",
    "keepalives_interval": "1",
    "keepalives_count": "3",
}


def connection_parameters(url: str) -> dict[str, Any]:
    given = conninfo_to_dict(url)
    has_several_hosts = "," in f"{given.get('host')}{given.get('hostaddr')}"
    primary_only = {"target_session_attrs": "read-write"} if has_several_hosts else {}
    return TIMEOUTS | primary_only | given


def database_settings(url: str, *, pool: dict[str, Any]) -> dict[str, Any]:
    options = connection_parameters(url)
    return {
        "ENGINE": "core.db.backend",
        "NAME": options.pop("dbname", ""),
        "OPTIONS": options | {"pool": pool},
    }

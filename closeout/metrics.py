"""What Prometheus reads: the counts of all this server's processes, and the state of the whole."""

import os
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import psutil
import redis
from django.conf import settings
from django.db import Error as DatabaseError
from django.db.models import Min
from django.http import HttpRequest, HttpResponse, HttpResponseNotFound
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from prometheus_client import CONTENT_TYPE_LATEST, REGISTRY, Metric, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from auctions.models import Auction
from closeout import health
from records import outbox

REDIS_SECONDS = 1


def scrape(request: HttpRequest) -> HttpResponse:
    """For the holder of the token alone: even a count of bids is a secret from bidders."""
    given = request.headers.get("Authorization", "")
    token = settings.METRICS_TOKEN
    if not token or not constant_time_compare(given, f"Bearer {token}"):
        return HttpResponseNotFound()
    text = generate_latest(_counts()) + generate_latest(State())
    return HttpResponse(text, content_type=CONTENT_TYPE_LATEST)


def _counts() -> Collector:
    """Under `closeout serve` each process counts in files of its own, which are summed here."""
    folder = os.environ.get("PROMETHEUS_MULTIPROC_DIR")
    if not folder:
        return REGISTRY
    for file in Path(folder).glob("gauge_live*.db"):
        if not psutil.pid_exists(int(file.stem.rpartition("_")[2])):
            file.unlink(missing_ok=True)  # A dead process's sockets have closed with it.
    return multiprocess.MultiProcessCollector(None, folder)  # type: ignore[no-untyped-call]


class State:
    """Read afresh for each scrape."""

    def collect(self) -> Iterator[Metric]:
        yield _gauge("redis_up", "Whether Redis answers.", _redis_answers())
        try:
            from_the_database = list(_database_gauges())
        except DatabaseError:
            from_the_database = []
        yield _gauge("database_up", "Whether PostgreSQL answers.", bool(from_the_database))
        yield from from_the_database


def _database_gauges() -> Iterator[Metric]:
    live = Auction.objects.filter(state__in=Auction.LIVE).aggregate(first=Min("expires_at"))
    unsent = outbox.unsent().aggregate(first=Min("queued_at"))
    offset = health.clock_offset_seconds()
    yield _gauge("clock_offset_seconds", "How far this clock is ahead of PostgreSQL's.", offset)
    yield _gauge("closing_delay_seconds", "Of the most overdue auction.", _age(live["first"]))
    yield _gauge("mail_delay_seconds", "The age of the oldest unsent mail.", _age(unsent["first"]))


def _redis_answers() -> bool:
    patience = {"socket_timeout": REDIS_SECONDS, "socket_connect_timeout": REDIS_SECONDS}
    with suppress(redis.RedisError), redis.Redis.from_url(settings.REDIS_URL, **patience) as client:
        return bool(client.ping())
    return False


def _age(moment: datetime | None) -> float:
    return max((timezone.now() - moment).total_seconds(), 0) if moment else 0


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"closeout_{name}", meaning, value=float(value))

from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.test import Client
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from records.models import Mail

pytestmark = pytest.mark.usefixtures("db")

TOKEN = "0123456789abcdef" * 2


@pytest.fixture
def probe(settings):
    settings.METRICS_TOKEN = TOKEN
    return Client(headers={"Host": "web-1:8000", "Authorization": f"Bearer {TOKEN}"})


def gauges(probe):
    families = text_string_to_metric_families(probe.get("/metrics").text)
    return {sample.name: sample.value for family in families for sample in family.samples}


def test_probes_may_use_a_private_name_that_pages_refuse(probe):
    paths = ("/healthz", "/readyz", "/metrics", "/")
    assert [probe.get(path).status_code for path in paths] == [200, 200, 200, 400]


@pytest.mark.parametrize(("seconds", "way"), [(90, "ahead of"), (-90, "behind")])
def test_a_server_whose_clock_is_off_is_not_ready(probe, monkeypatch, seconds, way):
    now = timezone.now
    monkeypatch.setattr(timezone, "now", lambda: now() + timedelta(seconds=seconds))
    reply = probe.get("/readyz")
    assert reply.status_code == 503
    assert f"s {way} the database's" in reply.json()["cause"]
    assert gauges(probe)["closeout_clock_offset_seconds"] == pytest.approx(seconds, abs=5)


def test_a_slow_database_is_not_taken_for_a_wrong_clock(probe):
    def slowly(execute, sql, *rest):
        return execute(f"{sql}, pg_sleep(0.6)" if "clock" in sql else sql, *rest)

    with connection.execute_wrapper(slowly):
        assert probe.get("/readyz").status_code == 200


def test_a_server_on_a_read_only_database_is_not_ready(probe):
    with connection.cursor() as cursor:
        cursor.execute("BEGIN READ ONLY")
        reply = probe.get("/readyz")
        cursor.execute("ROLLBACK")
    assert reply.json() == {"ready": False, "cause": "The database is read-only."}


def test_without_the_database_a_server_is_alive_but_not_ready(probe):
    def lost(*query):
        raise OperationalError

    with connection.execute_wrapper(lost):
        assert [probe.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
        assert gauges(probe)["closeout_database_up"] == 0


def test_without_redis_a_server_is_still_ready_and_its_metrics_tell(probe, settings, tmp_path):
    assert gauges(probe)["closeout_redis_up"] == 1
    settings.REDIS_URL = f"unix://{tmp_path}/none"
    assert probe.get("/readyz").status_code == 200
    assert gauges(probe)["closeout_redis_up"] == 0


def test_metrics_show_how_long_mail_has_waited(probe):
    assert gauges(probe)["closeout_mail_delay_seconds"] == 0
    Mail.objects.create(to="kim@alfa.example", queued_at=timezone.now() - timedelta(hours=1))
    assert gauges(probe)["closeout_mail_delay_seconds"] == pytest.approx(3600, abs=300)


@pytest.mark.parametrize(
    ("token", "header"), [(TOKEN, ""), (TOKEN, "Bearer wrong"), (TOKEN, "é"), ("", "Bearer ")]
)
def test_metrics_do_not_exist_without_the_token(settings, token, header):
    settings.METRICS_TOKEN = token
    assert Client().get("/metrics", headers={"Authorization": header}).status_code == 404

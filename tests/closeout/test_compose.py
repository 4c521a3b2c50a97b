import re
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest
import yaml

from closeout.stack import postgres
from closeout.stack.services import services
from tests.support.server import closeout

CHECKOUT = Path(__file__).parents[2]
COMPOSE = CHECKOUT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]


def test_the_compose_file_follows_its_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema=vendor.compose-spec"]
    result = subprocess.run([*command, COMPOSE], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_no_container_runs_as_root_and_each_that_stays_has_a_health_check():
    for name, service in SERVICES.items():
        assert service["user"] not in ("0", "root"), name
        assert "healthcheck" in service or service["restart"] == "no", name


def test_only_the_proxy_has_a_public_port():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["proxy"]


def test_no_secret_has_a_default():
    uses = re.findall(r"\$\{(\w+)(:.)?", COMPOSE.read_text())
    required = {name for name, how in uses if how == ":?"}
    optional = {name for name, how in uses if how != ":?"}
    assert required >= {"CLOSEOUT_SECRET_KEY", "POSTGRES_PASSWORD", "REDIS_PASSWORD"}
    assert not required & optional
    example = (CHECKOUT / "deploy/env.example").read_text()
    assert set(re.findall(r"^(\w+)=$", example, re.MULTILINE)) == required


def test_the_proxy_never_writes_a_server_off_for_a_dropped_request():
    servers = re.findall(r"server web-.*", (CHECKOUT / "deploy/nginx.conf").read_text())
    assert [each.endswith(" max_fails=0;") for each in servers] == [True, True]


@pytest.mark.exhaustive
def test_the_databases_role_is_no_superuser_and_can_migrate(tmp_path):
    assert "POSTGRES_USER" not in SERVICES["postgres"]["environment"]
    # The embedded server's own superuser and database already have the name "closeout".
    script = (CHECKOUT / "deploy/postgres-init.sql").read_text().replace(" closeout", " house")
    with services(tmp_path / "data", durable=False) as given:
        psql = [postgres.binary("psql"), "--set=ON_ERROR_STOP=1", given["DATABASE_URL"]]
        subprocess.run(psql, input=script, text=True, env={"POSTGRES_PASSWORD": "x"}, check=True)
        url = given["DATABASE_URL"].replace("closeout@/closeout", "house@/house")
        migration = closeout("migrate", env=given | {"DATABASE_URL": url})
        assert migration.returncode == 0, migration.stderr
        with psycopg.connect(url) as database:
            assert database.execute("SHOW is_superuser").fetchone() == ("off",)
            assert database.execute("SELECT count(*) FROM auctions_bid").fetchone() == (0,)

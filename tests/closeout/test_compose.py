import re
import subprocess
import sys
from pathlib import Path

import yaml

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

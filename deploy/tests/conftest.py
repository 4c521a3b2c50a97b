"""docker-compose.yml without Docker: its commands, settings and proxy, as plain processes.

Only what a container would have to itself is changed: ports, host names and folders. The embedded
PostgreSQL and Valkey stand in for the images of PostgreSQL and Redis.
"""

import os
import re
import secrets
import shutil
import ssl
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import pytest
import yaml

from closeout.stack.services import services
from tests.support.server import READY, SETTINGS, clean_environment, eventually, free_port

CHECKOUT = Path(__file__).parents[2]
WEB = ("web-1", "web-2")
SECRETS = ("CLOSEOUT_METRICS_TOKEN", "CLOSEOUT_SECRET_KEY", "POSTGRES_PASSWORD", "REDIS_PASSWORD")


def interpolated(text, values):
    """Compose's ${NAME:?why}, ${NAME:-default} and $$."""

    def value(match):
        if match[0] == "$$":
            return "$"
        name, how, rest = match.groups()
        return values[name] if how == "?" else values.get(name, rest)

    return re.sub(r"\$\$|\$\{(\w+):([?-])([^}]*)\}", value, text)


@dataclass
class Deployment:
    folder: Path
    stand_ins: dict
    ports: dict = field(default_factory=lambda: {n: free_port() for n in (*WEB, "http", "https")})
    processes: dict = field(default_factory=dict)

    def __post_init__(self):
        self.url = f"https://127.0.0.1:{self.ports['https']}"
        values = {name: secrets.token_hex(32) for name in SECRETS} | {
            "CLOSEOUT_URL": self.url,
            "CLOSEOUT_MAIL_FROM": "auctions@example.org",
            "EMAIL_URL": "consolemail://",
        }
        text = interpolated((CHECKOUT / "docker-compose.yml").read_text(), values)
        self.services = yaml.safe_load(text)["services"]

    @property
    def trust(self):
        return ssl.create_default_context(cafile=self.folder / "tls/fullchain.pem")

    def environment(self, name):
        own = {
            "CLOSEOUT_DATA": str(self.folder / name),
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        }
        return clean_environment(self.services[name]["environment"] | self.stand_ins | own)

    def run(self, name, command):
        """As `docker compose exec NAME COMMAND`."""
        words = self._on_loopback(name, command)
        return subprocess.run(words, env=self.environment(name), capture_output=True, text=True)

    def is_healthy(self, name):
        kind, *words = self.services[name]["healthcheck"]["test"]
        command = ["sh", "-c", *words] if kind == "CMD-SHELL" else words
        return self.run(name, command).returncode == 0

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def start(self, name):
        command = self._on_loopback(name, self.services[name]["command"])
        self._spawn(name, command, self.environment(name))

    def await_start(self, name):
        eventually(lambda: READY in self.log(name) or self.processes[name].poll(), seconds=180)
        assert READY in self.log(name), self.log(name)

    def start_proxy(self):
        nginx = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
        assert nginx, "These tests need nginx. On Debian: apt-get install nginx"
        (self.folder / "tls").mkdir()
        certify = (
            "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=127.0.0.1 "
            "-addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem"
        )
        subprocess.run(certify.split(), cwd=self.folder / "tls", check=True, capture_output=True)

        text = (CHECKOUT / "deploy/nginx.conf").read_text()
        for theirs, ours in {
            "/tmp/": f"{self.folder}/",
            "listen 8080": f"listen 127.0.0.1:{self.ports['http']}",
            "listen 8443": f"listen 127.0.0.1:{self.ports['https']}",
            **{f"{name}:8000": f"127.0.0.1:{self.ports[name]}" for name in WEB},
        }.items():
            assert theirs in text
            text = text.replace(theirs, ours)
        (self.folder / "nginx.conf").write_text(text)
        # Root's nginx would hand its work to a user who cannot enter this folder.
        options = "daemon off;" + (" user root;" if os.geteuid() == 0 else "")
        self._spawn(
            "proxy", [nginx, "-e", "stderr", "-c", self.folder / "nginx.conf", "-g", options]
        )
        eventually(lambda: (self.folder / "nginx.pid").exists() or self.processes["proxy"].poll())
        assert self.processes["proxy"].poll() is None, self.log("proxy")

    def stop(self, *names):
        for name in names:
            self.processes[name].terminate()
        for name in names:
            self.processes.pop(name).wait(60)

    def _on_loopback(self, name, command):
        port = str(self.ports.get(name, 8000))
        return [re.sub(r"\b8000\b", port, word).replace("0.0.0.0", "127.0.0.1") for word in command]

    def _spawn(self, name, command, environment=None):
        with (self.folder / f"{name}.log").open("wb") as log:
            self.processes[name] = subprocess.Popen(
                command, env=environment, cwd=self.folder, stdout=log, stderr=log
            )


@pytest.fixture(scope="session")
def deployment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deployment")
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        for name in [name for name in os.environ if name.startswith(SETTINGS)]:
            patch.delenv(name)
        embedded = stack.enter_context(services(folder / "services", durable=False))
        running = Deployment(folder, {key: embedded[key] for key in ("DATABASE_URL", "REDIS_URL")})
        stack.callback(lambda: running.stop(*running.processes))

        migration = running.run("migrate", running.services["migrate"]["command"])
        assert migration.returncode == 0, migration.stderr
        for step in (running.start, running.await_start):
            for name in (*WEB, "worker", "beat"):
                step(name)
        running.start_proxy()
        yield running

import json

import httpx
import pytest
from websockets.sync.client import connect

PRINT_A_TOKEN = """
from knox.models import AuthToken
from participants.models import Person
person = Person.objects.create(username="ada", email="ada@example.org", staff_role="operator")
print(AuthToken.objects.create(person)[1])
"""


@pytest.fixture
def browser(deployment):
    with httpx.Client(
        base_url=deployment.url, verify=deployment.trust, timeout=30, trust_env=False
    ) as client:
        yield client


@pytest.mark.parametrize("name", ["web-1", "web-2", "worker", "beat"])
def test_each_service_passes_its_health_check(deployment, name):
    assert deployment.is_healthy(name)


def test_djangos_deployment_check_is_clean(deployment):
    result = deployment.run("web-1", ["closeout", "check", "--deploy", "--fail-level=WARNING"])
    assert result.returncode == 0, result.stderr


def test_plain_http_is_sent_to_https(deployment, browser):
    plain = f"http://127.0.0.1:{deployment.ports['http']}"
    assert browser.get(f"{plain}/a?b=c").headers["Location"] == "https://127.0.0.1/a?b=c"
    assert browser.get(f"{plain}/healthz").status_code == 200


def test_a_form_passes_the_forgery_check_and_its_cookie_is_secure(deployment, browser):
    login = browser.get("/accounts/login/").raise_for_status()
    assert "Secure" in login.headers["Set-Cookie"]
    form = {"login": "nobody", "password": "wrong"}
    form["csrfmiddlewaretoken"] = browser.cookies["csrftoken"]
    assert browser.post(login.url, data=form, headers={"Origin": deployment.url}).status_code == 200


def test_a_websocket_passes_through_tls(deployment):
    token = deployment.run("web-1", ["closeout", "shell", "-c", PRINT_A_TOKEN]).stdout.split()[-1]
    with connect(
        deployment.url.replace("https", "wss") + "/ws/pages/",
        additional_headers={"Authorization": f"Bearer {token}"},
        ssl=deployment.trust,
        proxy=None,
    ) as socket:
        assert socket.ping().wait(30)


def test_prometheus_reads_a_web_server_by_its_private_name(deployment, browser):
    token = deployment.environment("web-1")["CLOSEOUT_METRICS_TOKEN"]
    headers = {"Host": "web-1:8000", "Authorization": f"Bearer {token}"}
    reply = browser.get(f"http://127.0.0.1:{deployment.ports['web-1']}/metrics", headers=headers)
    assert "closeout_database_up 1.0" in reply.text
    assert "closeout_sockets_open " in reply.text


@pytest.mark.parametrize("path", ["/metrics", "/%6detrics", "//metrics"])
def test_the_proxy_itself_refuses_metrics(deployment, browser, path):
    reply = browser.get(deployment.url + path)
    assert reply.status_code == 404
    assert "<center>nginx</center>" in reply.text


def test_a_client_cannot_move_a_route_past_the_proxys_rules(deployment, browser):
    moved = {"Daphne-Root-Path": "/x", "X-Forwarded-Proto": "https"}
    inside = f"http://127.0.0.1:{deployment.ports['web-1']}"
    assert browser.get(f"{inside}/x/healthz", headers=moved).status_code == 200
    assert browser.get("/x/healthz", headers=moved).status_code == 404


def test_the_proxy_logs_no_path(deployment, browser):
    browser.get("/a-secret-link")
    browser.get("/healthz")
    log = deployment.log("proxy")
    assert 404 in [json.loads(line)["status"] for line in log.splitlines()]
    assert "a-secret-link" not in log


def test_the_site_stays_up_while_either_web_server_is_down(deployment, browser):
    deployment.stop("web-1")
    assert not deployment.is_healthy("web-1")
    assert [browser.get("/readyz").status_code for _ in range(4)] == [200] * 4
    deployment.start("web-1")
    deployment.await_start("web-1")

import pytest

from closeout.stack import StackError, environment
from tests.support.server import closeout

KEY = "$" + "0123456789abcdef" * 4
FIT = {
    "CLOSEOUT_URL": "https://auctions.example.org:8443/",
    "CLOSEOUT_SECRET_KEY": KEY,
    "CLOSEOUT_METRICS_TOKEN": KEY,
    "CLOSEOUT_PROXIES": "",
    "CLOSEOUT_TIME_ZONE": "Asia/Singapore",
    "CLOSEOUT_MAIL_FROM": "Default Desk <auctions@example.org>",
    "CLOSEOUT_OIDC_URL": "https://login.example.org/realms/desk",
    "CLOSEOUT_OIDC_CLIENT_ID": "closeout",
    "CLOSEOUT_OIDC_CLIENT_SECRET": "$hunter2",
    "DATABASE_URL": "postgresql://closeout:hunter2@/closeout?host=/run/none",
    "REDIS_URL": "unix:///run/none",
    "EMAIL_URL": "smtp+tls://desk:hunter2@localhost:587",
}
UNFIT = [
    ("CLOSEOUT_URL", "auctions.example.org"),
    ("CLOSEOUT_URL", "https://example.org/auctions"),
    ("CLOSEOUT_URL", "https://example.org:99999"),
    ("CLOSEOUT_SECRET_KEY", "hunter2"),
    ("CLOSEOUT_SECRET_KEY", "x" * 64),
    ("CLOSEOUT_METRICS_TOKEN", "hunter2"),
    ("CLOSEOUT_PROXIES", "yes"),
    ("CLOSEOUT_PROXIES", "0"),
    ("CLOSEOUT_TIME_ZONE", "Frankfurt"),
    ("CLOSEOUT_TIME_ZONE", "Europe"),
    ("CLOSEOUT_MAIL_FROM", "Default Desk"),
    ("CLOSEOUT_OIDC_URL", "login.example.org"),
    ("CLOSEOUT_OIDC_CLIENT_SECRET", ""),
    ("DATABASE_URL", "sqlite:///closeout.db"),
    ("DATABASE_URL", "postgresql://closeout:hunter2/x@localhost/closeout"),
    ("DATABASE_URL", "postgresql://closeout:hunter2@localhost"),
    ("REDIS_URL", "localhost:6379"),
    ("EMAIL_URL", "smtp+tls://desk:hunter2@localhost"),
    ("EMAIL_URL", "imap://desk:hunter2@localhost:143"),
]


@pytest.mark.parametrize(("name", "text"), UNFIT)
def test_an_unfit_setting_is_named_and_not_repeated(name, text):
    with pytest.raises(StackError, match=rf"\A{name} is [^\n]+\Z") as refusal:
        environment.check(FIT | {name: text})
    assert "hunter2" not in str(refusal.value)


def test_serve_names_every_unfit_setting_before_it_makes_a_database(tmp_path):
    unfit = {"CLOSEOUT_TIME_ZONE": "Frankfurt", "CLOSEOUT_PROXIES": "yes"}
    result = closeout("serve", "--data", tmp_path, "--port", 0, env=unfit)
    assert result.returncode == 2
    assert [name in result.stderr for name in unfit] == [True, True]
    assert not (tmp_path / "postgres").exists()


def test_djangos_deployment_check_is_clean_with_an_https_address(tmp_path):
    result = closeout("check", "--deploy", "--fail-level=WARNING", env=FIT, cwd=tmp_path)
    assert result.stderr == ""
    assert result.returncode == 0


def test_a_secret_that_starts_with_a_dollar_sign_is_taken_as_it_stands(tmp_path):
    shown = closeout("diffsettings", env=FIT, cwd=tmp_path).stdout
    assert f"SECRET_KEY = '{KEY}'" in shown
    assert "'secret': '$hunter2'" in shown

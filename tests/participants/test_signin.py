import runpy
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
from allauth.core.internal import ratelimit
from allauth.mfa.models import Authenticator
from django.apps import apps
from django.contrib.sessions.models import Session
from django.db import connection
from django.test import Client, RequestFactory
from django.utils import timezone
from oidc_provider_mock import run_server_in_thread

import closeout.settings
from closeout.celery import app
from participants import migrations
from participants.models import Person
from participants.operations.people import add_person
from participants.signin import secrets
from tests.support import make, totp
from tests.support.server import free_port

EMAIL = "kim@example.test"
FACTORS, CHALLENGE, LOGIN = "/accounts/2fa/", "/accounts/2fa/authenticate/", "/accounts/login/"
PROVIDER = "/accounts/oidc/sso/login/"


# The provider library warns of changes in the libraries that it uses.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture(autouse=True)
def kim(db, quick_hashing):
    account = {"username": "kim", "email": EMAIL, "name": "Kim", "password": make.PASSWORD}
    return add_person(**account, firm=make.firm())


def sign_in(password=make.PASSWORD, login="kim", **options):
    client = Client(**options)
    client.answer = client.post(LOGIN, {"login": login, "password": password}, follow=True)
    return client


def ends_at(answer):
    return answer.request["PATH_INFO"]


def reaches(client, path="/account/"):
    return ends_at(client.get(path, follow=True))


def enrol(client):
    client.post("/accounts/reauthenticate/", {"password": make.PASSWORD})
    secret = client.get(f"{FACTORS}app/add/").context["form"].secret
    return secret, client.post(f"{FACTORS}app/add/", {"code": totp.code(secret)}, follow=True)


def test_a_password_alone_opens_nothing_but_the_setting_up_of_a_factor():
    client = sign_in(login=EMAIL.upper())
    for path in ("/", "/account/tokens/new/", "/api/v1/me/", "/accounts/password/change/"):
        assert reaches(client, path) == FACTORS
    enrol(client)
    assert reaches(client) == "/account/"


def test_the_demo_asks_for_no_factor(settings):
    settings.DEMO = True
    assert reaches(sign_in()) == "/account/"


def test_each_later_sign_in_takes_a_code_that_works_once():
    secret, answer = enrol(sign_in())
    for code in (totp.code(secret, later=True), answer.context["unused_codes"][0]):
        for expected in ("/account/", CHALLENGE):
            client = sign_in()
            assert ends_at(client.answer) == CHALLENGE
            client.post(CHALLENGE, {"code": code})
            assert reaches(client) == expected


def test_a_session_that_showed_only_the_password_gains_nothing_from_anothers_factor():
    waiting = sign_in()
    enrol(sign_in())
    assert reaches(waiting, f"{FACTORS}passkeys/add/") == LOGIN


def test_the_last_factor_cannot_be_removed(kim):
    client = sign_in()
    enrol(client)
    assert b"only second factor" in client.post(f"{FACTORS}app/remove/").content
    assert kim.authenticator_set.filter(type="totp").exists()


def test_five_wrong_passwords_lock_that_account_from_every_address():
    for _ in range(5):
        assert b"not correct" in sign_in("wrong").answer.content
    assert b"Too many failed" in sign_in(REMOTE_ADDR="127.0.0.2").answer.content
    assert ends_at(sign_in(login=make.person().username).answer) == FACTORS


def test_guessing_codes_is_throttled_too():
    secret, _ = enrol(sign_in())
    client = sign_in()
    for _ in range(5):
        client.post(CHALLENGE, {"code": "wrong"})
    assert (
        b"Too many failed"
        in client.post(CHALLENGE, {"code": totp.code(secret, later=True)}).content
    )


def test_a_reset_link_works_once_ends_other_sessions_and_keeps_the_factor(mailbox, settings):
    old, client, new = sign_in(), Client(headers={"Host": "localhost"}), "a new long password"
    enrol(old)
    known, unknown = (
        client.post("/accounts/password/reset/", {"email": email}).url
        for email in (EMAIL, "nobody@example.test")
    )
    assert (known, mailbox.to("nobody@example.test")) == (unknown, [])
    link = mailbox.link(EMAIL, "/reset/key/")
    assert link.startswith(settings.PUBLIC_URL)
    client.post(client.get(urlsplit(link).path).url, {"password1": new, "password2": new})
    assert Client().get(link, follow=True).context["token_fail"]
    assert reaches(old) == ends_at(sign_in().answer) == LOGIN
    assert ends_at(sign_in(new).answer) == CHALLENGE


@pytest.mark.parametrize("path", ["signup/", "email/", "3rdparty/", "oidc/sso/login/"])
def test_nobody_signs_up_or_changes_their_own_address(kim, path):
    assert make.pages(kim).post(f"/accounts/{path}").status_code == 404


@pytest.fixture
def use_provider(settings, monkeypatch):
    def configure(url):
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        for name, value in {"URL": url, "CLIENT_ID": "closeout", "CLIENT_SECRET": "shh"}.items():
            monkeypatch.setenv(f"CLOSEOUT_OIDC_{name}", value)
        read = runpy.run_path(closeout.settings.__file__)
        settings.SOCIALACCOUNT_PROVIDERS = read["SOCIALACCOUNT_PROVIDERS"]

    return configure


@pytest.fixture
def single_sign_on(use_provider):
    """Signs in through a real OpenID provider, as someone with these claims."""
    with run_server_in_thread() as server, httpx.Client(trust_env=False) as browser:
        url = f"http://127.0.0.1:{server.server_port}"
        use_provider(url)

        def through_provider(client, query="", **claims):
            browser.put(f"{url}/users/someone", json=claims).raise_for_status()
            consent = browser.post(client.post(PROVIDER + query).url, data={"sub": "someone"})
            return client.get(consent.headers["Location"], follow=True)

        yield through_provider


def test_single_sign_on_stands_in_for_the_password_but_not_for_the_factor(single_sign_on):
    assert b"Use single sign-on" in Client().get(LOGIN).content
    first, second = Client(), Client()
    assert ends_at(single_sign_on(first, email=EMAIL, email_verified=True)) == FACTORS
    secret, _ = enrol(first)
    assert ends_at(single_sign_on(second, email=EMAIL, email_verified=True)) == CHALLENGE
    second.post(CHALLENGE, {"code": totp.code(secret, later=True)})
    assert second.get("/api/v1/me/").json()["username"] == "kim"


def test_single_sign_on_admits_no_stranger_no_unverified_address_and_nobody_removed(single_sign_on):
    client = Client()
    for email, verified in (("new@example.test", True), (EMAIL, False)):
        assert b"no account" in single_sign_on(client, email=email, email_verified=verified).content
    Person.objects.update(is_active=False)
    single_sign_on(client, email=EMAIL, email_verified=True)
    assert (reaches(client), Person.objects.count()) == (LOGIN, 1)


def test_nobody_links_another_identity_to_their_account(single_sign_on, kim):
    answer = single_sign_on(make.pages(kim), "?process=connect", email="other@example.test")
    assert b"Single sign-on" in answer.content
    assert not kim.socialaccount_set.exists()


def test_a_provider_that_is_down_leaves_the_password(use_provider):
    use_provider(f"http://127.0.0.1:{free_port()}")
    assert b"sign in with your password" in Client().post(PROVIDER, follow=True).content
    assert ends_at(sign_in().answer) == FACTORS


@pytest.mark.parametrize(("domain", "page"), [("example.test", FACTORS), ("other.test", LOGIN)])
def test_a_house_can_trust_its_providers_addresses_by_domain(request, monkeypatch, domain, page):
    monkeypatch.setenv("CLOSEOUT_OIDC_TRUSTED_DOMAINS", f"house.example {domain}")
    client = Client()
    request.getfixturevalue("single_sign_on")(client, email=EMAIL)
    assert reaches(client) == page


def test_a_session_from_single_sign_on_ends_with_the_browser(single_sign_on):
    client = Client()
    assert ends_at(single_sign_on(client, email=EMAIL, email_verified=True)) == FACTORS
    assert client.cookies["sessionid"]["max-age"] == ""


def test_second_factor_secrets_are_stored_encrypted_and_the_migration_encrypts_old_ones():
    def stored():
        return {each.type: each.data for each in Authenticator.objects.all()}

    secret, _ = enrol(sign_in())
    assert secret not in str(stored())
    seed = secrets.decrypt(stored()["recovery_codes"]["seed"])
    Authenticator.objects.filter(type="totp").update(data={"secret": secret})
    Authenticator.objects.filter(type="recovery_codes").update(data={"seed": seed, "used_mask": 0})
    [name] = Path(migrations.__file__).parent.glob("*_encrypt_second_factors.py")
    runpy.run_path(name)["encrypt_secrets"](apps, None)
    assert secret not in str(stored())
    assert secrets.decrypt(stored()["recovery_codes"]["seed"]) == seed
    client = sign_in()
    client.post(CHALLENGE, {"code": totp.code(secret, later=True)})
    assert reaches(client) == "/account/"


def test_expired_sessions_are_cleared_and_others_stay():
    old, current = (sign_in().session.session_key for _ in range(2))
    Session.objects.filter(pk=old).update(expire_date=timezone.now())
    app.loader.import_default_modules()
    app.tasks[app.conf.beat_schedule["participants.tasks.clear_expired_sessions"]["task"]]()
    assert list(Session.objects.values_list("pk", flat=True)) == [current]


def test_forty_people_sign_in_at_once_from_one_address_while_the_limits_lock_is_held(kim):
    names = [f"trader{number}" for number in range(40)]
    Person.objects.bulk_create(
        Person(username=name, email=f"{name}@example.test", password=kim.password, firm=kim.firm)
        for name in names
    )

    def attempt(name):
        try:
            return Client().post(LOGIN, {"login": name, "password": make.PASSWORD}).status_code
        finally:
            connection.close()

    rate = ratelimit.parse_rate("300/m/ip")
    request = RequestFactory().post(LOGIN)
    key = ratelimit.get_cache_key(request, app="allauth.account", action="login", rate=rate)
    with ThreadPoolExecutor(len(names)) as people:
        with ratelimit.cache_lock(key):
            attempts = [people.submit(attempt, name) for name in names]
            time.sleep(1.5)
            assert not any(each.done() for each in attempts)
        assert [each.result() for each in attempts] == [302] * len(names)


def test_after_a_change_of_the_secret_key_a_factor_needs_the_old_one_beside_it(settings):
    secret, _ = enrol(sign_in())
    old, settings.SECRET_KEY = settings.SECRET_KEY, "another key " * 5
    for fallbacks, page in (([], CHALLENGE), ([old], "/account/")):
        settings.SECRET_KEY_FALLBACKS, client = fallbacks, sign_in()
        client.post(CHALLENGE, {"code": totp.code(secret, later=True)})
        assert reaches(client) == page

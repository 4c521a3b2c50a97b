from contextlib import ExitStack

import pytest
from django.utils import timezone
from knox.models import AuthToken
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from participants.consumers import RIGHTS_CHANGED
from participants.handshake import identify
from participants.operations import people, tokens
from participants.operations.staff import ChangeStaff
from participants.signin.second_factor import PASSED
from tests.support import make


@pytest.fixture
def open_socket(site):
    with ExitStack() as sockets:
        url = f"{site.replace('http', 'ws')}/ws/pages/"
        yield lambda headers: sockets.enter_context(
            connect(url, additional_headers=headers, proxy=None, open_timeout=30)
        )


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def cookie(client):
    return {"cookie": f"sessionid={client.session.session_key}"}


def closing_code(socket):
    try:
        while True:
            socket.recv(timeout=30)
    except ConnectionClosed as closed:
        return closed.rcvd.code


def test_whatever_takes_a_right_away_closes_the_sockets_that_rest_on_it(open_socket):
    names = ("leaver", "revoker", "expirer", "demoted", "removed", "changer")
    leaver, revoker, expirer, demoted, removed, changer = (make.person(username=n) for n in names)
    manager, operator, session = make.person(), make.staff("oona"), make.pages(leaver)
    make.staff("otto")
    ending = [
        open_socket(cookie(session)),
        open_socket(bearer(tokens.make_token(revoker, name="Desk", by=revoker))),
        *(open_socket(bearer(make.token(each))) for each in (expirer, demoted, removed, operator)),
        open_socket(cookie(make.pages(changer))),
    ]
    staying = [open_socket(cookie(make.pages(leaver))), open_socket(bearer(make.token(revoker)))]

    session.post("/accounts/logout/")
    tokens.revoke_token(token_id=revoker.tokens.get().id, by=revoker)
    AuthToken.objects.filter(user=expirer).update(expiry=timezone.now())
    people.set_roles(person_id=demoted.id, roles={None: "viewer"}, by=manager)
    people.remove_person(person_id=removed.id, by=manager)
    make.approved(ChangeStaff(person_id=operator.id, role="auditor"))
    new = {
        "oldpassword": make.PASSWORD,
        "password1": "a new password",
        "password2": "a new password",
    }
    make.pages(changer).post("/accounts/password/change/", new)

    assert [closing_code(socket) for socket in ending] == [RIGHTS_CHANGED] * len(ending)
    assert all(socket.ping().wait(30) for socket in staying)


def test_a_socket_needs_a_good_token_or_a_cookie_sent_from_our_own_page(open_socket):
    elsewhere = cookie(make.pages(make.person())) | {"Origin": "https://other.example"}
    for headers in ({}, bearer("wrong"), elsewhere):
        with pytest.raises(InvalidStatus, match="403"):
            open_socket(headers)


def test_outside_the_demo_a_session_opens_no_socket_before_its_second_factor(db):
    client = make.pages(make.person())
    assert identify(cookie(client)).person == make.person()
    session = client.session
    del session[PASSED]
    session.save()
    assert identify(cookie(client)) is None

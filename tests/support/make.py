"""Fictional firms and people, and clients signed in as them."""

from datetime import timedelta
from decimal import Decimal
from functools import cache

from django.contrib.auth.hashers import make_password
from django.test import Client
from knox.models import AuthToken
from rest_framework.test import APIClient

from participants.models import Firm, Group, Level, Licence, Person, Role
from participants.signin import second_factor
from records import approvals
from records.models import Approval

PASSWORD = "correct horse battery"


def group(id="RATES", margin="1000000000"):
    defaults = {"name": id.title(), "margin": Decimal(margin)}
    return Group.objects.get_or_create(id=id, defaults=defaults)[0]


def firm(id="ALFA", groups=("RATES",), **fields):
    named = {"name": f"{id.title()} Example Bank", "coordinator": "Kim", "deputy": "Sam"}
    made, is_new = Firm.objects.get_or_create(id=id, defaults=named | fields)
    if is_new:
        for group_id in groups:
            Licence.objects.create(firm=made, group=group(group_id))
    return made


def person(firm_id="ALFA", level=Level.MANAGER, group_id=None, username=None):
    made, is_new = _person(username or f"{firm_id}-{level}".lower(), firm=firm(firm_id))
    if is_new:
        Role.objects.create(person=made, group=group_id and group(group_id), level=level)
    return made


def staff(username="olga", role=Person.StaffRole.OPERATOR):
    return _person(username, staff_role=role)[0]


def auditor():
    return staff("audrey", Person.StaffRole.AUDITOR)


def _person(username, **fields):
    if found := Person.objects.filter(username=username).first():
        return found, False
    fields |= {"email": f"{username}@example.test", "name": username.title()}
    return Person.objects.create(username=username, password=_hashed(), **fields), True


@cache
def _hashed():
    return make_password(PASSWORD, hasher="pbkdf2_sha256")


def token(person):
    return AuthToken.objects.create(person, expiry=timedelta(hours=1))[1]


def api(person):
    return APIClient(headers={"Authorization": f"Bearer {token(person)}"})


def pages(person):
    client = Client()
    client.force_login(person)
    session = client.session
    session[second_factor.PASSED] = True
    session.save()
    return client


def approved(action):
    """Have one operator propose an action, and another approve it."""
    approval = approvals.propose(action, by=staff("olga"))
    return approvals.approve(approval_id=approval.id, by=staff("otto"))


def approve_pending():
    """Have the second operator approve the one proposal that is waiting."""
    approval = Approval.objects.get(state=Approval.State.PENDING)
    return approvals.approve(approval_id=approval.id, by=staff("otto"))

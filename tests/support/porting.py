"""A defaulter with client accounts, and the steps of porting them, all through the API."""

from datetime import timedelta
from unittest.mock import patch

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from closeout import verification
from participants.models import Licence, Notice
from porting.models import CaseAccount
from porting.operations import periods
from tests.rulebook import builders
from tests.support import fund, make

ACCOUNTS = """\
Member ID,Account,Type,Back-up Member,Client ID,Client Name,Contact,\
Contact E-mail,Contact Phone,Margin
DEF,A1,individual,ALFA,PENSION,Example Pension Fund,Robin,robin@example.test,+1 555 0101,40000000.00
DEF,OMNI,omnibus,,JULIETT,Juliett Example Insurance,Jo,jo@example.test,+1 555 0102,6000000.00
DEF,OMNI,omnibus,,KILO,Kilo Example Partners,Kai,kai@example.test,+1 555 0103,3000000.00
"""
POSITIONS = """\
Member ID,Account,Liquidation Group,Product,Currency,Quantity
DEF,A1,RATES,EUR-SWAP-10Y,EUR,250
DEF,A1,RATES,USD-SWAP-05Y,USD,-75
DEF,OMNI,RATES,EUR-SWAP-30Y,EUR,-120
"""
FIGURES = """\
Account,Liquidation Group,Loss,Collateral,Share
A1,RATES,5000000.00,40000000.00,0.25
OMNI,RATES,2000000.00,9000000.00,0.25
"""


def source(loss_millions=50, **fields):
    """One auction, in which the clearing house pays 8m."""
    sold = builders.auction(builders.bid("ALFA", -8 * fund.M), builders.bid("BRAVO", -9 * fund.M))
    return fund.sample(loss_millions, **{"auctions": (sold,)} | fields)


def members(ruled=None):
    ruled = ruled or source()
    fund.firms_of(ruled)
    Licence.objects.bulk_create(
        [Licence(firm_id=member, group_id="RATES") for member in ruled.members],
        ignore_conflicts=True,
    )


def send(path, text, **body):
    file = SimpleUploadedFile("upload.csv", text.encode())
    return make.api(make.staff()).post(
        f"/api/v1/{path}", {"file": file, **body}, format="multipart"
    )


def upload(path, text):
    """It says whether a second operator had to approve."""
    answer = send(path, text)
    assert answer.status_code in (200, 202), answer.content
    if answer.status_code == 202:
        make.approve_pending()
    return answer.status_code == 202


def register(accounts=ACCOUNTS, positions=POSITIONS):
    upload("client-accounts/upload/", accounts)
    upload("client-accounts/positions/", positions)


def defaulted(ruled=None, **files):
    members(ruled)
    register(**files)
    return fund.played(ruled or source())


def opened(case=None):
    case = case or defaulted()
    fund.done(f"cases/{case.id}/porting/", ends_at=from_now(hours=4))
    return case


def from_now(**delay):
    return (timezone.now() + timedelta(**delay)).isoformat()


def account(code):
    return CaseAccount.objects.get(code=code)


def path(code):
    return f"porting/accounts/{account(code).id}/"


def elect(client, code, replacement):
    return fund.post(f"{path(code)}elect/", make.person(client), replacement=replacement)


def elected(client, code, replacement):
    answer = elect(client, code, replacement)
    assert answer.status_code == 200, answer.content


def deputy(firm_id):
    return make.person(firm_id, username=f"{firm_id.lower()}-deputy")


def sign(person, *codes):
    accounts = [account(code) for code in codes]
    requests = [str(each.request_id) for each in accounts]
    return fund.post(f"cases/{accounts[0].case_id}/porting/accept/", person, requests=requests)


def accepted(firm_id, *codes):
    for person in (make.person(firm_id), deputy(firm_id)):
        answer = sign(person, *codes)
        assert answer.status_code == 204, answer.content


def ported(client, code, replacement):
    elected(client, code, replacement)
    accepted(replacement, code)
    fund.done(f"cases/{account(code).case_id}/porting/confirm/")


def later(**delay):
    return patch("django.utils.timezone.now", return_value=timezone.now() + timedelta(**delay))


def end(case):
    """Bring the deadline forward, and let it pass."""
    past = timezone.now() - timedelta(seconds=2)
    type(case.porting).objects.filter(case=case).update(ends_at=past, remind_at=None)
    periods.keep_deadlines()


def notices(firm_id):
    found = Notice.objects.filter(firm=firm_id).order_by("sent_at")
    return [kind.removeprefix("porting.") for kind in found.values_list("kind", flat=True)]


def faults():
    """What `closeout verify` finds. Auctions are bare rows here, and would not pass."""
    names = ["elections", "transfers", "defaulters' client accounts", "clients' statements"]
    own = [fault for name in names for fault in verification.CHECKS[name]() if fault]
    return [*fund.faults(), *own]

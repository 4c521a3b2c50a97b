"""What holds for every page and route of the fund alike."""

import json
import re
from dataclasses import replace
from decimal import Decimal
from uuid import uuid4

import pytest
from django.urls import reverse

from defaultfund import urls
from defaultfund.models import Demand, Penalty, ReleaseRequest, Transaction
from defaultfund.operations.assessments import Assess
from defaultfund.operations.closing import CallReplenishment, CloseProcess
from defaultfund.operations.penalties import AssessPenalties
from records.models import Approval
from tests.rulebook import builders
from tests.rulebook.builders import contribution, group
from tests.support import fund, make

pytestmark = pytest.mark.usefixtures("db")

ODD = "=A/<b>.é"


def busy_fund(members):
    """A default in which everything has happened to every Member, and its addresses' parts."""
    members = [ODD, "WINNER", *members]
    ruled = builders.auction(
        builders.bid("WINNER", 0), margin=fund.M, duties=dict.fromkeys(members, 1)
    )
    source = builders.case([group("RATES", fund.M)], [contribution(m, RATES=100) for m in members])
    case = fund.played(replace(source, auctions=(ruled,)))
    auction = case.auctions.get()
    make.approved(AssessPenalties(auction_id=auction.id))
    make.approved(Assess(case_id=case.id, amounts={"RATES": Decimal(len(members))}))
    fund.realise(case)
    make.approved(CloseProcess(case_id=case.id, liquidated_on=case.defaulted_on))
    make.approved(CallReplenishment(case_id=case.id))
    ReleaseRequest.objects.bulk_create(ReleaseRequest(contribution_id=m, amount=1) for m in members)
    code = reverse("contribution", args=[ODD]).split("/")[-2]
    return {
        "case_id": case.id,
        "auction_id": auction.id,
        "member_id": code,
        "contribution_id": code,
        "request_id": ReleaseRequest.objects.get(contribution=ODD).id,
        "penalty_id": Penalty.objects.get(firm=ODD).id,
        "demand_id": Demand.objects.get(contribution=ODD).id,
        "transaction_id": Transaction.objects.get(movement="payment").id,
        "sale_id": uuid4(),
        "effective_on": "2199-01-01",
        "table": "ledger",
        "extension": "csv",
        "number": 1,
    }


def addresses(parts):
    routes = [f"/{each.pattern}" for each in urls.pages]
    routes += [f"/api/v1/{each.pattern}" for each in urls.api]
    return {r: re.sub(r"<\w+:(\w+)>", lambda found: str(parts[found[1]]), r) for r in routes}


def clients_of(person):
    pages, api = make.pages(person), make.api(person)
    return lambda url: api if url.startswith("/api/") else pages


@pytest.mark.exhaustive
def test_a_firm_finds_no_trace_of_another_and_neither_it_nor_an_auditor_can_act():
    found = addresses(busy_fund(["OTHER"]))
    other, auditor = clients_of(make.person("OTHER")), clients_of(make.auditor())
    before, waiting = fund.books(), Approval.objects.count()
    for route, url in found.items():
        answer = other(url).get(url)
        if "<uuid:case_id>" in route or "<code:" in route:
            assert answer.status_code in (404, 405), url
        assert answer.status_code < 500, url
        assert not re.search("WINNER|Winner|=A/", answer.text), url
        for client in (other, auditor):
            answer = client(url).post(url, {"amount": "1", "reason": "None", "reference": "1"})
            assert answer.status_code in (200, 400, 403, 404, 405), url
    assert (fund.books(), Approval.objects.count()) == (before, waiting)


@pytest.mark.exhaustive
def test_bad_input_gets_an_answer_and_never_a_crash():
    pages, api = make.pages(make.staff()), make.api(make.staff())
    texts = ["\0", "999999999999999.99", "0001-01-01"]
    asked = ["on", "page", "show", "case", "contribution", "member", "realisation"]
    query = dict.fromkeys(asked, "\0")
    for route, url in addresses(busy_fund([])).items():
        if route.startswith("/api/"):
            assert api.get(url, query).status_code < 500, url
            if (empty := api.post(url, {})).status_code != 400:
                continue
            for junk in (*texts, [{}], {"\ud800": "1"}, {"\0": "1"}):
                body = json.dumps(dict.fromkeys(empty.json()["details"], junk))
                sent = api.post(url, body, content_type="application/json")
                assert sent.status_code < 500, (url, body)
        else:
            shown = pages.get(url, query)
            form = shown.content.decode(errors="ignore").partition("<main")[2]
            names = re.findall(r' name="(\w+)"', form) if "novalidate" in form else []
            for junk in texts if names else []:
                assert pages.post(url, dict.fromkeys(names, junk)).status_code < 500, url


def test_an_id_that_does_not_exist_is_not_found():
    parts = busy_fund([]) | {"member_id": "NOBODY", "contribution_id": "NOBODY", "table": "none"}
    kinds = ("case", "auction", "request", "penalty", "demand", "transaction")
    parts |= {f"{kind}_id": uuid4() for kind in kinds}
    client = clients_of(make.staff())
    for route, url in addresses(parts).items():
        if "<" in route and "effective_on" not in route:
            assert {client(url).get(url).status_code, client(url).post(url).status_code} <= {
                404,
                405,
            }, url

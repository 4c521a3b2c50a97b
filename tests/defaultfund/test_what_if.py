from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from auctions.models import State
from defaultfund.queries import what_if
from defaultfund.queries.case_file import decided
from rulebook.editions import EDITIONS
from tests.rulebook.builders import WORKED, worked
from tests.support import fund, make


def ask(case, **scenario):
    answer = fund.post(f"cases/{case.id}/what-if/", make.auditor(), **scenario)
    assert answer.status_code == 200, answer.content
    return answer.json()


def auction_that_is(state):
    source = worked("bid-classes")
    return fund.auction_in(fund.opened(replace(source, auctions=())), source.auctions[0], state)


def step(side, name):
    return [entry["amount"] for entry in side["outcome"]["entries"] if entry["step"] == name]


def test_another_loss_and_edition_are_shown_beside_the_case_with_their_thresholds(db):
    case = fund.opened(fund.sample(25))
    found = ask(case, losses={"RATES": "250000000"}, edition="2022-07-15")
    assert found["before"]["outcome"] == fund.get(f"cases/{case.id}/outcome/")
    assert found["after"]["outcome"]["uncovered"] == {"RATES": "70000000.00"}
    assert [found[side]["thresholds"]["RATES"] for side in ("before", "after")] == [
        {"survivors": "30000000.00", "assessments": "190000000.00"},
        {"survivors": "30000000.00", "assessments": "180000000.00"},
    ]
    assessed = ask(case, losses={"RATES": "800000000"}, full_assessments=True)
    assert assessed["after"]["outcome"]["uncovered"] == {"RATES": "10000000.00"}


def test_a_closed_auction_can_be_cancelled_or_its_penalty_paid_and_nothing_is_written(db):
    auction = auction_that_is(State.CLOSED)
    cancelled = ask(auction.case, cancelled=[auction.id])
    assert cancelled["before"]["outcome"]["losses"] == {"RATES": "71000000.00"}
    assert cancelled["after"]["outcome"]["losses"] == {"RATES": "51000000.00"}

    client, body = make.api(make.staff()), [{"auction": auction.id, "member": "FOXTROT"}]
    with CaptureQueriesContext(connection) as made:
        path = f"/api/v1/cases/{auction.case_id}/what-if/"
        paid = client.post(path, {"penalties_paid": body}, format="json").json()
    assert step(paid["before"], "dedicated") == ["10000000.00"]
    assert step(paid["after"], "dedicated") == ["12000000.00"]
    assert {query["sql"].split()[0] for query in made} == {"SELECT"}


def test_no_price_shows_before_expiry_and_no_firm_may_ask(db):
    auction = auction_that_is(State.OPEN)
    path, outcome = f"cases/{auction.case_id}/what-if/", ask(auction.case)["before"]["outcome"]
    assert (outcome["awards"], outcome["losses"]) == ([], {"RATES": "51000000.00"})
    assert "no closed or accepted auction" in fund.refusal(path, cancelled=[auction.id])
    assert fund.post(path, make.person("ALFA")).status_code == 404


@pytest.mark.parametrize("edition", EDITIONS)
def test_every_worked_case_can_be_tried_under_every_edition(edition):
    for name in WORKED:
        scenario = what_if.Scenario(edition=edition, full_assessments=True)
        found = what_if.compare(decided(worked(name)), scenario)
        loss, *steps = (each for each in found.steps if each.label != "Returned to clients")
        assert sum(each.after for each in steps) == loss.after == loss.before

import json
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from defaultfund.models import Entry, Realisation, Transaction
from participants.models import Notice
from rulebook.casefile import outcome_json, read_case
from rulebook.outcome import decide
from tests.conftest import empty_database
from tests.rulebook import builders
from tests.rulebook.builders import WORKED, contribution, group, random_case, worked
from tests.support import fund, make

pytestmark = pytest.mark.usefixtures("db")

NOT_PAID_IN = ("further_", "agent_further", "indemnity")


def without_ids(outcome):
    """The server gives auctions and bids ids of its own."""
    unnamed = {"auction": None, "bid": None}
    return outcome | {key: [row | unnamed for row in outcome[key]] for key in ("awards", "conduct")}


def assert_realises_as_its_file(source):
    case = fund.played(source)
    expected = outcome_json(decide(source))
    outcome = fund.get(f"cases/{case.id}/outcome/")
    assert without_ids(outcome) == without_ids(expected)
    exported = read_case(json.dumps(fund.get(f"cases/{case.id}/file/")).encode())
    assert outcome_json(decide(exported)) == outcome

    fund.done(f"cases/{case.id}/realise/")

    left = Counter({each.id: each.paid for each in source.contributions})
    for rows, sign in ((expected["entries"], -1), (expected["repayments"], 1)):
        for row in rows:
            if row["payer"] != "CCP" and not row["step"].startswith(NOT_PAID_IN):
                left[row["payer"]] += sign * Decimal(row["amount"])
    assert fund.balances() == dict(left)
    assert fund.get(f"cases/{case.id}/outcome/") == outcome
    assert fund.faults() == []


@pytest.mark.parametrize("name", WORKED)
def test_a_loaded_case_realises_as_its_file_replays(name):
    assert_realises_as_its_file(worked(name))


@pytest.mark.parametrize("seed", range(3))
def test_a_random_case_realises_as_its_file_replays(seed):
    assert_realises_as_its_file(random_case(Random(seed)))


def small(loss, members=("ALFA", "BRAVO")):
    return builders.case(
        [group("RATES", loss)],
        [contribution("DEF", RATES=10), *(contribution(name, RATES=100) for name in members)],
        dedicated_amount=Decimal(20),
    )


def test_realising_again_posts_only_the_difference():
    case = fund.opened(small(130))
    fund.realise(case)
    fund.realise(case)
    assert Transaction.objects.filter(movement="realisation").count() == 1

    case.groups.update(loss=110)
    fund.realise(case)

    last = Realisation.objects.last().transaction.entries.filter(account="contribution")
    assert dict(last.values_list("contribution", "amount")) == {"ALFA": 10, "BRAVO": 10}
    assert fund.balances() == {"DEF": 0, "ALFA": 60, "BRAVO": 60}
    assert Notice.objects.filter(firm="ALFA").count() == 2
    assert fund.get(f"cases/{case.id}/realisations/1/")["outcome"]["losses"] == {"RATES": "130.00"}


def test_a_proposal_lapses_when_the_loss_is_corrected():
    case = fund.opened(small(130))
    approval = fund.post(f"cases/{case.id}/realise/").json()["approval"]
    case.groups.update(loss=131)
    assert "lapsed" in fund.refusal(f"approvals/{approval}/approve/", make.staff("otto"))
    assert fund.balances()["ALFA"] == 100


def test_a_firm_sees_its_own_balance_and_nothing_of_the_case():
    case = fund.played(worked("isa-direct-default"))
    assert set(fund.balances(person=make.person("ALFA"))) == {"ALFA", "PENSION"}
    assert set(fund.balances(person=make.person("PENSION"))) == {"PENSION"}
    alfa = make.api(make.person("ALFA"))
    for route in ("file", "outcome", "realisations"):
        assert alfa.get(f"/api/v1/cases/{case.id}/{route}/").status_code == 404
    assert alfa.post(f"/api/v1/cases/{case.id}/realise/").status_code == 404
    assert fund.post(f"cases/{case.id}/realise/", make.auditor()).status_code == 403


def test_realising_takes_as_many_queries_for_200_members_as_for_2():
    def queries(count):
        members = [f"M{n}" for n in range(count)]
        bids = [builders.bid(member, -n) for n, member in enumerate(members[1:])]
        auction = builders.auction(*bids, margin=Decimal(9), duties=dict.fromkeys(members, 1))
        case = fund.played(replace(small(60 * count, members), auctions=(auction,)))
        make.staff("otto")
        with CaptureQueriesContext(connection) as made:
            fund.realise(case)
        assert Entry.objects.filter(transaction__movement="realisation").count() > count / 2
        return len(made)

    few = queries(2)
    empty_database()
    assert queries(200) == few


def test_a_drill_is_realised_without_touching_the_books():
    real = fund.opened(small(0))
    before = fund.balances(), Transaction.objects.count()
    source = worked("to-assessments-2026")
    drill = fund.played(source, is_drill=True)

    fund.done(f"cases/{drill.id}/realise/")

    outcome = fund.get(f"cases/{drill.id}/outcome/")
    assert outcome["entries"] == outcome_json(decide(source))["entries"]
    assert (fund.balances(), Transaction.objects.count()) == before
    statement = fund.get(f"cases/{drill.id}/statements/ALFA/", make.person("ALFA"))
    assert statement["title"].startswith("DRILL: ")
    assert Decimal(statement["charged"]) > 0
    assert all(notice.subject.startswith("DRILL: ") for notice in Notice.objects.all())
    assert fund.get(f"cases/{real.id}/outcome/")["entries"] == []


def test_a_group_that_is_added_later_leaves_a_realised_outcome_alone():
    case = fund.opened(fund.sample(50))
    fund.realise(case)
    before = fund.get(f"cases/{case.id}/outcome/")["entries"]
    make.group("NEW")
    assert fund.get(f"cases/{case.id}/outcome/")["entries"] == before


def test_a_drill_is_not_closed_as_a_real_default_is():
    drill = fund.opened(fund.sample(50), is_drill=True)
    refusal = fund.refusal(f"cases/{drill.id}/close/", liquidated_on=str(drill.defaulted_on))
    assert "End it on its own page" in refusal

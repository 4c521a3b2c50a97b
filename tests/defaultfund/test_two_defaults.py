from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Barrier, BrokenBarrierError

import pytest
from django.db import IntegrityError, connection

from core.refusals import Refused
from defaultfund.operations import assessments, client_statements, ledger, realisation
from records import approvals
from tests.support import fund, make
from tests.support.fund import M

pytestmark = pytest.mark.usefixtures("db")


@pytest.fixture
def cases():
    """CHARLIE has no contribution, so both defaults reach for the same money."""
    first = fund.opened(fund.sample(130))
    return first, fund.default_of(make.firm("CHARLIE").id, {"RATES": 120 * M})


def approve_together(actions, monkeypatch, module, *, wait_seconds=1):
    """Each waits just before it posts, so both have read the balances unless a lock stops one."""
    proposals = [approvals.propose(action, by=make.staff()) for action in actions]
    otto, meeting, post = make.staff("otto"), Barrier(2), module.post

    def post_together(*args, **options):
        with suppress(BrokenBarrierError):
            meeting.wait(timeout=wait_seconds)
        return post(*args, **options)

    def approve(proposal):
        try:
            approvals.approve(approval_id=proposal.id, by=otto)
            return "done"
        except Refused:
            return "lapsed"
        except IntegrityError:
            return "stopped by the database"
        finally:
            connection.close()

    with monkeypatch.context() as patch, ThreadPoolExecutor(2) as pool:
        patch.setattr(module, "post", post_together)
        return sorted(pool.map(approve, proposals))


def test_two_realisations_at_one_moment_never_spend_a_cent_twice(cases, monkeypatch):
    actions = [realisation.Realise.of(case) for case in cases]
    assert approve_together(actions, monkeypatch, realisation) == ["done", "lapsed"]

    for case in cases:
        fund.realise(case)

    gaps = [fund.get(f"cases/{case.id}/outcome/")["uncovered"]["RATES"] for case in cases]
    assert sorted(gaps) == ["0.00", "50000000.00"]
    assert set(fund.balances().values()) == {0}
    assert fund.faults() == []


def test_without_the_lock_the_database_itself_stops_the_second(cases, monkeypatch):
    for module in (realisation, ledger):
        monkeypatch.setattr(module, "lock_books", lambda: None)
    monkeypatch.setattr(client_statements, "lock_accounts", lambda: None)
    actions = [realisation.Realise.of(case) for case in cases]
    results = approve_together(actions, monkeypatch, realisation, wait_seconds=20)
    assert results == ["done", "stopped by the database"]
    assert fund.faults() == []


def test_two_defaults_share_the_cap_even_when_both_demand_at_once(cases, monkeypatch):
    actions = [assessments.Assess(case_id=case.id, amounts={"RATES": 180 * M}) for case in cases]
    assert approve_together(actions, monkeypatch, assessments) == ["done", "lapsed"]
    for case in cases:
        message = fund.refusal(f"cases/{case.id}/assessments/", amounts={"RATES": "120000000.01"})
        assert "At most EUR 120,000,000.00" in message


def test_a_later_default_takes_what_is_left_and_leaves_the_first_as_it_was():
    first = fund.opened(fund.sample(90), days_ago=1)
    fund.realise(first)
    before = fund.get(f"cases/{first.id}/outcome/")
    second = fund.default_of("BRAVO", {"RATES": 40 * M})

    fund.realise(second)

    entries = fund.get(f"cases/{second.id}/outcome/")["entries"]
    paid = [(entry["payer"], entry["amount"]) for entry in entries]
    assert paid == [("BRAVO", "30000000.00"), ("ALFA", "10000000.00")]
    assert fund.get(f"cases/{first.id}/outcome/") == before

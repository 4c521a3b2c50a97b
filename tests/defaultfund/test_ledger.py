"""What the database itself refuses, and what `closeout verify` finds if it is forced."""

from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from closeout.verification import verify
from core.render.formatting import today
from defaultfund.models import Demand, Entry, Realisation, Transaction
from tests.rulebook.builders import worked
from tests.support import fund
from tests.support.tampering import tamper


@pytest.fixture
def case(db):
    return fund.opened(worked("to-assessments-2026"))


@transaction.atomic
def insert(*legs, case=None):
    booked = Transaction.objects.create(
        further_dedicated_limit=300_000_000, movement="payment", case=case, value_on=today()
    )
    Entry.objects.bulk_create(
        Entry(transaction=booked, account=account, contribution_id=owner, amount=Decimal(amount))
        for account, owner, amount in legs
    )


def test_the_database_refuses_a_transaction_that_does_not_balance(case):
    with pytest.raises(DatabaseError, match="must balance"):
        insert(("contribution", "ALFA", "1.00"), ("outside", None, "-0.99"))


def test_the_database_refuses_to_overdraw_any_account(case):
    for account, owner, held in [
        ("contribution", "ALFA", 40_000_000),
        ("dedicated", None, 10_000_000),
        ("further_dedicated", None, 40_000_000),
        ("further", "ALFA", 40_000_000),
    ]:
        insert((account, owner, -held), ("outside", None, held), case=case)
        with pytest.raises(DatabaseError, match="overdrawn"):
            insert((account, owner, "-0.01"), ("outside", None, "0.01"), case=case)


def test_the_database_refuses_to_change_or_lose_a_record(case):
    fund.realise(case)
    for change in (
        lambda: Entry.objects.update(amount=1),
        lambda: Entry.objects.all().delete(),
        lambda: Transaction.objects.update(value_on=today()),
        lambda: Realisation.objects.update(outcome={}),
    ):
        with pytest.raises(DatabaseError, match="pgtrigger"):
            change()


def test_the_database_keeps_a_drill_out_of_the_ledger_and_the_caps(case):
    drill = fund.default_of("ALFA", {"RATES": 1}, is_drill=True)
    with pytest.raises(DatabaseError, match="drill"):
        insert(("contribution", "ALFA", "-1"), ("loss", None, "1"), case=drill)
    with pytest.raises(DatabaseError, match="drill"):
        Demand.objects.create(
            case=drill,
            contribution_id="BRAVO",
            group_id="RATES",
            amount=1,
            demanded_on=today(),
            due_on=today(),
        )


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE defaultfund_entry SET amount = amount + 1 WHERE account = 'ssitg'", "of balance"),
        (
            "UPDATE defaultfund_entry SET contribution_id = 'BRAVO' WHERE contribution_id = 'ALFA'",
            "differs from its audit row",
        ),
        ("UPDATE defaultfund_realisation SET outcome = outcome - 'entries'", "no longer replays"),
        (
            'UPDATE defaultfund_realisation SET file = file || \'{"recovered": "1"}\'',
            "case file differs",
        ),
        ("DELETE FROM defaultfund_realisation", "is not stored"),
        ("UPDATE defaultfund_demand SET amount = 1", "what was delivered"),
    ],
)
def test_verify_finds_what_an_administrator_has_changed(case, statement, fault):
    fund.realise(case)
    assert verify().faults == []
    tamper(statement)
    assert any(fault in found for found in verify().faults)

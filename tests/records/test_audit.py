from decimal import Decimal

import pytest
from django.db import InternalError, ProgrammingError, connection, transaction

from closeout.verification import verify
from records import audit
from records.models import AuditRow
from tests.support import make
from tests.support.tampering import tamper


@pytest.fixture
def chain(db):
    with transaction.atomic():
        for number in range(3):
            audit.record(
                audit.HOUSE,
                "thing.done",
                by=make.staff(),
                n=number,
                price=Decimal("1.50"),
                é="\\\t\n",
            )


def test_an_untouched_chain_verifies(chain):
    report = verify()
    assert (report.faults, report.checked["audit rows"]) == ([], 3)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE records_auditrow SET actor = 'x'",
        "DELETE FROM records_auditrow",
        "TRUNCATE records_auditrow",
    ],
)
def test_the_database_refuses_to_change_or_lose_a_row(chain, statement):
    with (
        pytest.raises((InternalError, ProgrammingError), match="pgtrigger"),
        connection.cursor() as cursor,
    ):
        cursor.execute(statement)
    assert AuditRow.objects.filter(actor="olga").count() == 3


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE records_auditrow SET actor = 'x' WHERE position = 2", "row 2 does not match"),
        ("UPDATE records_auditrow SET data = '{}' WHERE position = 3", "row 3 does not match"),
        ("DELETE FROM records_auditrow WHERE position = 2", "row 2 is missing"),
    ],
)
def test_a_change_behind_the_triggers_is_found(chain, statement, fault):
    tamper(statement)
    [found] = verify().faults
    assert fault in found


def test_a_row_outside_a_transaction_is_a_programming_error(db):
    with pytest.raises(RuntimeError):
        audit.record(audit.HOUSE, "thing.done", by=None)

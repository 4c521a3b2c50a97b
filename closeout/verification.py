"""`closeout verify`: every app checks its own records, on one snapshot of the database."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from django.db import connection, transaction

import auctions.verification
import committees.verification
import defaultfund.client_verification
import defaultfund.verification
import porting.verification
import records.verification
import unsold.verification

# A check yields once for each thing that it looked at: the fault, or None if there is none.
CHECKS: dict[str, Callable[[], Iterator[str | None]]] = {
    **records.verification.CHECKS,
    **auctions.verification.CHECKS,
    **porting.verification.CHECKS,
    **defaultfund.verification.CHECKS,
    **defaultfund.client_verification.CHECKS,
    **unsold.verification.CHECKS,
    **committees.verification.CHECKS,
}


@dataclass
class Report:
    faults: list[str] = field(default_factory=list)
    checked: dict[str, int] = field(default_factory=dict)


@transaction.atomic
def verify() -> Report:
    with connection.cursor() as cursor:
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
    report = Report()
    for name, check in CHECKS.items():
        findings = list(check())
        report.checked[name] = len(findings)
        report.faults += filter(None, findings)
    return report

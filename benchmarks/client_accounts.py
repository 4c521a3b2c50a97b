"""Client accounts from their upload to their statements, with 500 accounts and with 5,000."""

import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from typing import Any
from unittest.mock import patch

from benchmarks import rig
from sheets.layouts import read_upload
from sheets.writing import write_csv

ACCOUNTS = 500
MEMBERS = 207
REPLACEMENTS = 10
PORTING_ONE_IN = 2


def main() -> bool:
    seconds = []
    for accounts in (ACCOUNTS, 10 * ACCOUNTS):
        # A process attaches to one installation only.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            steps = fresh.submit(measure, accounts).result()
        seconds.append(sum(steps.values()))
        parts = ", ".join(f"{name} {each:.2f}" for name, each in steps.items())
        print(f"{accounts:,} accounts: {seconds[-1]:.1f} s ({parts})", flush=True)
    return rig.judge(seconds[1] / seconds[0], "times the time", at_most=12)


def measure(count: int) -> dict[str, float]:
    """Half the accounts port, each on its own election. The rest are liquidated."""
    steps: dict[str, float] = {}

    @contextmanager
    def timed(name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        steps[name] = time.perf_counter() - start

    with rig.installed():
        from django.utils import timezone

        from benchmarks import scene
        from core import house
        from defaultfund.models import ClientStatement
        from defaultfund.operations.account_figures import FiguresFile
        from defaultfund.operations.realisation import Realise
        from participants.models import Firm, Level, Person, Role
        from porting import documents
        from porting.models import Transfer
        from porting.operations import answering, electing, periods
        from porting.operations.transfers import ConfirmTransfers
        from porting.operations.uploads import Accounts, Positions
        from records import approvals, uploads

        world = scene.build(members=MEMBERS)
        case, (proposer, approver) = world.case, world.staff
        member, numbers = case.defaulter_id, range(count)

        def upload(importer: uploads.Importer, rows: list[list[Any]]) -> None:
            data = write_csv([column.title for column in importer.layout.columns], rows)
            _, approval = uploads.apply(importer, read_upload(data, importer.layout), by=proposer)
            assert approval is not None
            approvals.approve(approval_id=approval.id, by=approver)

        def managers(firm_ids: list[str], title: str) -> dict[str, Person]:
            people = Person.objects.bulk_create(
                Person(username=f"{title}@{key}", name=title, firm_id=key) for key in firm_ids
            )
            Role.objects.bulk_create(Role(person=each, level=Level.MANAGER) for each in people)
            return dict(zip(firm_ids, people, strict=True))

        survivors = Firm.objects.filter(defaulted_on=None).values_list("id", flat=True)
        named = list(survivors[:REPLACEMENTS])
        signatories = [managers(named, title) for title in ("first", "second")]
        with house.currency_cached():  # as in a request
            with timed("uploading"):
                upload(Accounts(), [_account_row(member, n) for n in numbers])
                upload(Positions(), [row for n in numbers for row in _position_rows(member, n)])
            with timed("opening"):
                ends_at = timezone.now() + timedelta(days=1)
                world.approve(periods.OpenPeriod(case_id=case.id, ends_at=ends_at))
            porting = numbers[::PORTING_ONE_IN]
            clients = managers([f"C{n}" for n in porting], "manager")
            ids = dict(case.client_accounts.values_list("code", "id"))
            with timed("electing"):
                for turn, n in enumerate(porting):
                    electing.elect(
                        account_id=ids[f"A{n}"],
                        replacement_id=named[turn % REPLACEMENTS],
                        received_at=timezone.now(),
                        by=clients[f"C{n}"],
                    )
            with timed("signing"):
                for firm_id in named:
                    asked = case.client_accounts.filter(request__replacement=firm_id)
                    request_ids = list(asked.values_list("request", flat=True))
                    for people in signatories:
                        answering.sign(
                            case_id=case.id,
                            request_ids=request_ids,
                            received_at=timezone.now(),
                            by=people[firm_id],
                        )
            with timed("transferring"):
                world.approve(ConfirmTransfers.of_all(case))
                documents.booking_file(case, extension="csv")
            later = patch("django.utils.timezone.now", return_value=ends_at + timedelta(seconds=1))
            with timed("ending"), later:
                periods.keep_deadlines()
            with timed("realising"):
                lost = (n for n in numbers if n % PORTING_ONE_IN)
                upload(FiguresFile(case), [[f"A{n}", scene.GROUP, n, 3000, "0.0001"] for n in lost])
                world.approve(Realise.of(case))
        assert Transfer.objects.count() == len(porting)
        assert ClientStatement.objects.count() == count - len(porting)
    return steps


def _account_row(member: str, n: int) -> list[Any]:
    client = [f"C{n}", f"Example Client {n}", f"Contact {n}", f"c{n}@example.test", ""]
    return [member, f"A{n}", "individual", "", *client, 3000]


def _position_rows(member: str, n: int) -> list[list[Any]]:
    return [[member, f"A{n}", "RATES", f"SWAP-{years}Y", "EUR", n + years] for years in (2, 5, 10)]

"""`closeout verify`: whether the records still add up."""

from argparse import ArgumentParser, Namespace

from closeout.commands import add_data_option
from closeout.stack import StackError

HELP = "Check the audit chains, the ledger and the stored outcomes. Exit status 1 on a fault."


def add_arguments(parser: ArgumentParser) -> None:
    add_data_option(parser)


def run(args: Namespace) -> int:
    from closeout.stack import installation

    if not installation.exists(args.data):
        raise installation.missing(args.data)
    with installation.opened(args.data) as found:
        if found.is_empty():
            raise installation.missing(args.data)
        if not found.is_current():
            raise StackError("The database is of an earlier release. Run `closeout migrate` first.")
        return print_findings()


def print_findings() -> int:
    from closeout.verification import verify

    report = verify()
    counts = ", ".join(f"{what}: {count:,}" for what, count in report.checked.items())
    print(f"Checked {counts}.")
    for fault in report.faults:
        print(fault)
    print(f"Faults found: {len(report.faults):,}." if report.faults else "No fault found.")
    return 1 if report.faults else 0

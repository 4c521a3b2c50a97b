"""`closeout verify`: whether the records still add up."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from closeout.commands import add_data_option
from closeout.stack import StackError

HELP = "Check the audit chains, ledger and stored outcomes, or a case pack. Status 1 on a fault."
NO_KEYS = "Who made it was not checked. For that, give the published keys with --keys."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "pack", nargs="?", type=Path, metavar="PACK", help="check this case pack, with no database"
    )
    parser.add_argument(
        "--keys",
        type=Path,
        metavar="KEYS",
        help="require the pack's signature by one of these: /api/v1/receipt-keys/, as saved",
    )
    add_data_option(parser)


def run(args: Namespace) -> int:
    if args.pack:
        return check_pack(args.pack, keys=args.keys)
    if args.keys:
        raise StackError("--keys checks the signature of a case pack. Name the pack too.")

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
    return _conclude(report.faults)


def check_pack(path: Path, *, keys: Path | None = None) -> int:
    from closeout.commands.receipt import read_keys
    from defaultfund import packs

    public_keys = read_keys(keys) if keys else None
    try:
        with path.open("rb") as file:
            pack = file.read(packs.MAX_BYTES + 1)
    except OSError as error:
        raise StackError(f"{path} cannot be read: {error.strerror}.") from None
    if len(pack) > packs.MAX_BYTES:
        raise StackError(f"{path} is over the limit of 1 GB for a case pack.")
    print(f"Checked the seal, files, audit chains and outcomes of {path.name}.")
    print(f"Seal: {packs.seal(pack)}")
    print(f"Checked its signature against {keys.name}." if keys else NO_KEYS)
    return _conclude(packs.faults(pack, public_keys=public_keys))


def _conclude(faults: list[str]) -> int:
    for fault in faults:
        print(fault)
    print(f"Faults found: {len(faults):,}." if faults else "No fault found.")
    return 1 if faults else 0

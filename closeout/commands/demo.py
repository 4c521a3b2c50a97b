"""`closeout demo`: the whole server on loopback, with sample firms and their sign-ins."""

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from closeout.commands import add_data_option, add_port_option
from closeout.stack import ROLES, StackError
from closeout.stack.folder import DataFolder, write_atomically

if TYPE_CHECKING:
    from closeout.stack.installation import Installation
    from rulebook.case import Case

HELP = "Run the server on this machine alone, with sample firms and a default under way."


def add_arguments(parser: ArgumentParser) -> None:
    add_data_option(parser)
    add_port_option(parser)
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--size",
        choices=["small", "real"],
        help="small has 6 members, and real has 207, most of which bid by themselves",
    )
    source.add_argument(
        "--case",
        type=Path,
        metavar="FILE",
        help="take the firms, the fund and the default from this case file",
    )


def run(args: Namespace) -> int:
    case = None
    if args.case and (case := _read(args.case)) is None:
        return 2

    os.environ["CLOSEOUT_DEMO"] = "1"
    os.environ.pop("CLOSEOUT_URL", None)
    # Celery's advice is for a real installation. Here it would only bury the sign-ins.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:You're running the worker with superuser")
    folder = DataFolder.open(args.data)
    logins_file = folder.path / "logins.json"
    with folder.claim(*ROLES):
        # Scripts wait for this file, so it goes before anything slow, even an import.
        logins_file.unlink(missing_ok=True)
        from closeout.stack.server import prepared

        with prepared(folder, host="127.0.0.1", port=args.port) as server:
            logins = _fill(server.installation, case, is_real_size=args.size == "real")

            def announce() -> None:
                write_atomically(logins_file, json.dumps(logins, indent=2) + "\n")
                print(_welcome(server.address, logins, logins_file), flush=True)

            server.run(on_ready=announce)
    return 0


def _read(path: Path) -> "Case | None":
    """The case in the file, or None once its faults are printed."""
    from rulebook.casefile import MAX_BYTES, CaseFileError, read_case

    try:
        with path.open("rb") as file:
            return read_case(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise StackError(f"{path}: {error.strerror}. Give --case a case file.") from error
    except CaseFileError as error:
        for fault in error.faults:
            print(f"{path}: {fault}", file=sys.stderr)
        return None


def _fill(
    installation: "Installation", case: "Case | None", *, is_real_size: bool
) -> Mapping[str, Any]:
    from closeout.demo import NotADemo, SmallDemo, prepare

    refusal = StackError(
        f"{installation.folder.path} holds a real installation, which the demo leaves alone. "
        "Give the demo another --data folder, with DATABASE_URL unset."
    )
    if installation.is_empty():
        installation.folder.unfinished_demo.touch()
    elif not installation.is_demo():
        raise refusal
    installation.migrate()
    try:
        logins = prepare(case, is_real_size=is_real_size)
    except NotADemo:
        raise refusal from None
    except SmallDemo:
        raise StackError(
            f"{installation.folder.path} holds a demo of another size. "
            "Name a new folder with --data, or delete that one."
        ) from None
    installation.folder.unfinished_demo.unlink(missing_ok=True)
    return logins


def _welcome(address: str, logins: Mapping[str, Any], logins_file: Path) -> str:
    people = [("Operator", login) for login in logins["staff"]]
    rivals = logins.get("rivals", [])
    people += [("Auditor", logins["auditor"])]
    people += [(firm, login) for firm, login in logins["firms"].items() if firm not in rivals]
    people += [(f"{firm_id}, deputy", login) for firm_id, login in logins["deputies"].items()]
    rows = [("Who", "Username", "Password")]
    rows += [(who, login["username"], login["password"]) for who, login in people]
    who_width, name_width = (max(len(row[column]) for row in rows) for column in (0, 1))
    table = [f"  {who:{who_width}}  {name:{name_width}}  {word}" for who, name, word in rows]
    return "\n".join(
        [
            *table,
            "",
            *([f"{len(rivals)} more members bid by themselves."] if rivals else []),
            f"These and the API tokens are in {logins_file}.",
            f"Unless EMAIL_URL is set, mail goes to {logins_file.with_name('mail')}.",
            "Ctrl-C stops the demo.",
            "",
            f"Closeout is ready at {address}",
        ]
    )

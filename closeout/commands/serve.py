"""`closeout serve`: a real installation."""

import io
import os
import sys
from argparse import ArgumentParser, Namespace

from closeout.commands import add_data_option, add_port_option, whole_number
from closeout.stack import ROLES, StackError
from closeout.stack.folder import DataFolder

HELP = "Migrate the database, then run the web server, the worker and beat."


def add_arguments(parser: ArgumentParser) -> None:
    add_data_option(parser)
    add_port_option(parser)
    parser.add_argument(
        "--host",
        metavar="H",
        default="127.0.0.1",
        help="the address to listen on (default: 127.0.0.1)",
    )
    parser.add_argument(
        "--workers",
        type=whole_number(1, 64),
        metavar="N",
        default=min(2, os.cpu_count() or 1),
        help="how many Daphne processes share the port (default: 2, or 1 on a single core)",
    )
    parser.add_argument(
        "--only",
        choices=ROLES,
        action="append",
        help="run only this part, where the others run elsewhere; may be repeated",
    )


def run(args: Namespace) -> int:
    from django.core.management import CommandError, call_command

    from closeout.stack.server import prepared
    from closeout.stack.services import packaged_services

    os.environ.pop("CLOSEOUT_DEMO", None)
    roles = [role for role in ROLES if role in (args.only or ROLES)]
    folder = DataFolder.open(args.data)
    for name in packaged_services():
        print(
            f"Warning: {name} runs on a third party's copy from a Python package, which gets no "
            "security fixes. For real data, install your distribution's or conda-forge's build.",
            file=sys.stderr,
        )
    with (
        folder.claim(*roles),
        prepared(
            folder, host=args.host, port=args.port, workers=args.workers, roles=roles
        ) as server,
    ):
        if server.installation.is_demo():
            raise StackError(
                f"{folder.path} holds a demo, whose sign-ins are no secret. "
                "Give a real installation another --data folder, and a database of its own."
            )
        try:
            call_command("check", stdout=io.StringIO())
        except CommandError as error:
            raise StackError(str(error)) from error
        server.installation.migrate()
        news = f"at {server.address}" if "web" in roles else f"to run {' and '.join(roles)}"
        server.run(on_ready=lambda: print(f"Closeout is ready {news}", flush=True))
    return 0

"""`closeout manage`: Django's own commands, with the services that they need."""

import os
import secrets
from argparse import REMAINDER, ArgumentParser, Namespace

from closeout.commands import add_data_option
from closeout.stack import StackError

HELP = "Run a Django command, such as migrate or shell. The word `manage` is optional."

# These read the code and never the database.
OFFLINE = {
    "check",
    "collectstatic",
    "compilemessages",
    "diffsettings",
    "findstatic",
    "help",
    "makemessages",
    "makemigrations",
    "spectacular",
    "startapp",
}


def add_arguments(parser: ArgumentParser) -> None:
    add_data_option(parser)
    parser.add_argument("command", nargs="?", default="help", help="leave it out for a list")
    parser.add_argument("arguments", nargs=REMAINDER, help="the command's own")


def run(args: Namespace) -> int:
    from django.core.management import execute_from_command_line, get_commands

    from closeout.stack import environment, installation

    environment.check(os.environ)

    # --data may also follow the command. Without abbreviations, --database stays Django's.
    ours = ArgumentParser(prog=f"closeout {args.command}", add_help=False, allow_abbrev=False)
    add_data_option(ours)
    args, theirs = ours.parse_known_args(args.arguments, args)
    argv = ["closeout", args.command, *theirs]

    wants_database = args.command not in OFFLINE or "--database" in theirs
    if wants_database and not {"-h", "--help"} & set(theirs):
        if args.command == "migrate" or installation.exists(args.data):
            with installation.opened(args.data):
                execute_from_command_line(argv)
            return 0
        installation.set_up_django(_stand_in_key())
        if args.command in get_commands():
            raise installation.missing(args.data)
        raise StackError(f"There is no command {args.command!r}. `closeout --help` lists them.")

    installation.set_up_django(_stand_in_key())
    if args.command == "makemigrations":
        _forget_database()
    execute_from_command_line(argv)
    return 0


def _stand_in_key() -> dict[str, str]:
    """Django wants a secret key even where there is no installation to own one."""
    name = "CLOSEOUT_SECRET_KEY"
    return {name: os.environ.get(name) or secrets.token_urlsafe(64)}


def _forget_database() -> None:
    """Keep `makemigrations` from comparing its files with a database's history."""
    from django.db import connections

    connections["default"].settings_dict["ENGINE"] = "django.db.backends.dummy"

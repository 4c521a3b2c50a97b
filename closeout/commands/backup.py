"""`closeout backup`: the whole installation in one file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from closeout.commands import add_data_option

HELP = "Write the installation to one archive, whether or not the server is running."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the new archive")
    add_data_option(parser)


def run(args: Namespace) -> int:
    from closeout import backups

    manifest = backups.back_up(args.data, to=args.file)
    print(f"Wrote {args.file}. It holds every sealed bid, so keep it private.")
    if manifest.secret_key is None:
        print("It does not hold CLOSEOUT_SECRET_KEY. Keep that too: a restore needs it.")
    return 0

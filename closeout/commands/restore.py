"""`closeout restore`: a new installation from an archive."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from closeout.commands import add_data_option
from closeout.commands.verify import print_findings

HELP = "Make a new installation from an archive, then migrate and verify it."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="an archive from `closeout backup`")
    add_data_option(parser)


def run(args: Namespace) -> int:
    from closeout import backups

    with backups.restored(args.file, into=args.data) as manifest:
        print(f"Restored the backup of {manifest.made_at:%Y-%m-%d %H:%M:%S %Z}.")
        return print_findings()

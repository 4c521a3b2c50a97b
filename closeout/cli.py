"""The `closeout` command. It imports only the subcommand asked for, so that each starts fast."""

import os
import pkgutil
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from importlib import import_module

from closeout import commands
from closeout.stack import StackError


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        status = _dispatch(words)
        sys.stdout.flush()
    except StackError as error:
        print(f"closeout: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python would complain again on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _dispatch(words: list[str]) -> int:
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    match words:
        case [] | ["help"] | ["-h" | "--help", *_]:
            print(_overview(names))
            return 0
        case ["--version" | "version"]:
            from importlib.metadata import version

            print(f"closeout {version('closeout')}")
            return 0
        case ["help", name] if name in names:
            words = [name, "--help"]
        case [name, *rest] if name not in names or _is_djangos_check(name, rest):
            words = ["manage", *words]

    name, *rest = words
    command = import_module(f"{commands.__name__}.{name}")
    parser = ArgumentParser(prog=f"closeout {name}", description=command.HELP)
    command.add_arguments(parser)
    status: int = command.run(parser.parse_args(rest))
    return status


def _is_djangos_check(name: str, rest: list[str]) -> bool:
    """`check KIND FILE` reads a file; `check` with no KIND checks the project."""
    if name != "check":
        return False
    return not rest or (rest[0].startswith("-") and rest[0] not in ("--json", "-h", "--help"))


def _overview(names: list[str]) -> str:
    rows = [f"  {name:<9} {import_module(f'{commands.__name__}.{name}').HELP}" for name in names]
    ending = "`closeout COMMAND --help` gives a command's options."
    return "\n".join(["usage: closeout COMMAND [options]", "", *rows, "", ending])

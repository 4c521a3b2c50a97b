"""The subcommands of `closeout`: each a module with `HELP`, `add_arguments` and `run`.

Here are the options that several of them share.
"""

import os
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from pathlib import Path


def add_data_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=_folder,
        metavar="DIR",
        default=os.environ.get("CLOSEOUT_DATA") or ".data",
        help="the data folder (default: $CLOSEOUT_DATA, or .data)",
    )


def add_port_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        type=whole_number(0, 65535),
        metavar="N",
        default=8000,
        help="the port to listen on; 0 picks a free one (default: 8000)",
    )


def whole_number(lowest: int, highest: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isdecimal() and lowest <= int(text) <= highest):
            raise ArgumentTypeError(f"{text!r} is not a whole number from {lowest} to {highest}")
        return int(text)

    return read


def _folder(text: str) -> Path:
    if not text:
        raise ArgumentTypeError("the folder's name is empty")
    return Path(os.path.expanduser(text))  # noqa: PTH111 - Path's own raises on an unknown user.

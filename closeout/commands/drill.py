"""`closeout drill`: a whole default, played over real sockets on a stack that is thrown away."""

import os
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from closeout.commands import whole_number
from closeout.stack import StackError
from closeout.stack.folder import DataFolder

HELP = "Play a whole default with simulated bidders, on a stack that is thrown away."
SETTINGS = ("CLOSEOUT_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--members",
        type=whole_number(2, 1000),
        default=207,
        metavar="N",
        help="how many Members, the defaulter among them; 7 show every class (default: 207)",
    )
    parser.add_argument(
        "--seed",
        type=whole_number(0, 999_999_999),
        default=1,
        metavar="N",
        help="the same seed gives the same fund and the same bids (default: 1)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="where to write case.json, outcome.json and report.pdf",
    )


def run(args: Namespace) -> int:
    started = time.monotonic()
    _write(args.out, {})
    # Whatever installation the environment names, the drill must not come near it.
    for name in [name for name in os.environ if name.startswith(SETTINGS)]:
        del os.environ[name]
    os.environ.setdefault("PYTHONWARNINGS", "ignore:You're running the worker with superuser")
    from closeout.progress import Steps
    from closeout.stack.server import prepared

    with Steps() as steps, TemporaryDirectory(prefix="closeout-drill-") as data:
        steps.begin("Starting the stack")
        with prepared(DataFolder.open(Path(data)), host="127.0.0.1", port=0) as server:
            server.installation.migrate()
            from closeout.demo.drill import market, play

            tokens = market.build(members=args.members, seed=args.seed)
            result = server.run_for(lambda: play.default(server.address, tokens, args.seed, steps))
        _write(args.out, result.files)
    print(result.summary)
    print(f"Wrote {', '.join(result.files)} to {args.out} in {time.monotonic() - started:.0f} s.")
    return 0


def _write(folder: Path, files: dict[str, bytes]) -> None:
    """With no files, it finds out early whether it could."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        message = f"{folder}: {error.strerror}. Give --out a folder that you can write to."
        raise StackError(message) from error

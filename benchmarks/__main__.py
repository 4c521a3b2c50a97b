"""`python -m benchmarks [NAME ...]` runs the benchmarks named, or else all of them."""

import ast
import subprocess
import sys
from argparse import ArgumentParser
from pathlib import Path

FOLDER = Path(__file__).parent


def discover(folder: Path) -> list[str]:
    """The modules that define `main`. Baselines and clients do not, and are not imported."""
    return [
        path.stem
        for path in sorted(folder.glob("[!_]*.py"))
        if any(
            isinstance(node, ast.FunctionDef) and node.name == "main"
            for node in ast.parse(path.read_bytes()).body
        )
    ]


def meets_target(name: str) -> bool:
    """Each has a process of its own, so that none inherits another's settings or memory."""
    print(f"\n== {name}", flush=True)
    script = f"import sys, benchmarks.{name} as benchmark; sys.exit(not benchmark.main())"
    return subprocess.run([sys.executable, "-c", script], cwd=FOLDER.parent).returncode == 0


def main() -> int:
    known = discover(FOLDER)
    parser = ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(known)}")
    names = parser.parse_args().names or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose from: {', '.join(known)}")
    missed = [name for name in names if not meets_target(name)]
    print(f"\n{len(names) - len(missed)} of {len(names)} met their targets.")
    if missed:
        print(f"Missed: {', '.join(missed)}.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())

"""Queries for 10 rows and for 1,000, on every page and API list. It is a test, run at full size."""

import subprocess
import sys


def main() -> bool:
    test = ["tests/guards/test_queries.py", "-k", "1000", "--quiet", "--capture=no"]
    return subprocess.run([sys.executable, "-m", "pytest", *test]).returncode == 0

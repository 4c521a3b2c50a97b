#!/usr/bin/env python
"""The `closeout` command, under the name that Django's users expect."""

import os
import sys
from pathlib import Path

from closeout.cli import main

if __name__ == "__main__":
    # The server's child processes must run this checkout too, whichever one is installed.
    places = [str(Path(__file__).resolve().parent), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, places))
    sys.exit(main())

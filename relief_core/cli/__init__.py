"""The `relief` command. `subcommands.py` defines what it can do, and `terminal.py` how it talks to the user."""

import contextlib
import gc
import os
import sys

from relief_core.cli.subcommands import commands
from relief_core.interrupts import INTERRUPTED, interrupted

__all__ = ["commands", "main"]


def main() -> None:
    """Ends with `os._exit`: a time limit can leave a thread working on a bound, and Python would wait for it."""
    gc.set_threshold(200_000)  # by default, the collector would go through all modules many times as they load
    try:
        commands()
    except SystemExit as ending:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(INTERRUPTED if interrupted.is_set() else int(ending.code or 0))

"""What Ctrl-C does to the `relief` command. This is loaded before all else, so it imports nothing that is slow."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator

INTERRUPTED = 130  # the exit status
interrupted = threading.Event()


def _note_interrupt(*_: object) -> None:
    """A second Ctrl-C then ends the program on the spot."""
    interrupted.set()
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextlib.contextmanager
def interrupt_ends_program() -> Iterator[None]:
    """Ctrl-C unwinds the program, which removes half-written files, and exits without a traceback.

    A library that is loading may turn the `KeyboardInterrupt` into another error, or drop it. So what counts is that
    the signal came, and not which exception arrives here.
    """

    def unwind(*_: object) -> None:
        _note_interrupt()
        sys.unraisablehook = lambda dropped: os._exit(INTERRUPTED)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, unwind)
    try:
        yield
    finally:
        if interrupted.is_set():
            os._exit(INTERRUPTED)


@contextlib.contextmanager
def interrupt_stops_work() -> Iterator[None]:
    """Ctrl-C only sets `interrupted`, so that a search can stop and keep what it has."""
    before = signal.signal(signal.SIGINT, _note_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)

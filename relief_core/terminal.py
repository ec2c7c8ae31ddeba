"""The commands' side of the terminal: results on standard output; progress, notes and warnings on standard error."""

import contextlib
import json
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import click

from relief_core.files.store import Store
from relief_core.model.wording import counted
from relief_core.solver.warmup import is_compiled, warm_up
from relief_core.studies.runner import Runner

interrupted = threading.Event()


def say(text: str) -> None:
    click.echo(text, err=True)


def as_json(document: Any) -> str:
    return json.dumps(document, allow_nan=False) + "\n"


def show(content: str | dict[str, Any]) -> None:
    text = content + "\n" if isinstance(content, str) else as_json(content)
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(text.encode(encoding, "replace").decode(encoding), nl=False)


@contextlib.contextmanager
def notes() -> Iterator[list[str]]:
    """A list for a reader's notes, which are then told."""
    gathered: list[str] = []
    yield gathered
    for note in gathered:
        say(f"Note: {note}")


@contextlib.contextmanager
def working(fresh: bool, executor: Executor | None = None) -> Iterator[Runner]:
    """A runner with a progress bar. The first Ctrl-C stops it and keeps what it has; the second ends the program."""
    if not is_compiled():
        say("Compiling the solver. This takes about 20 seconds, once after each install.")
        warm_up()
    store, shown = Store(), -1

    def draw(fraction: float, phase: str, _: Any) -> None:
        nonlocal shown
        line = f"[{'#' * round(30 * fraction):<30}] {fraction:4.0%} {phase}"
        if sys.stderr.isatty():
            click.echo(f"\r{line:<79}", err=True, nl=False)
        elif int(4 * fraction) > shown:  # a log gets a line for each quarter
            shown = int(4 * fraction)
            say(line)

    def interrupt(*_: Any) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    runner = Runner(store, draw, interrupted.is_set, executor, fresh)
    handler, stdout = signal.signal(signal.SIGINT, interrupt), os.dup(1)
    os.dup2(2, 1)  # HiGHS now and then prints a line of its own
    try:
        yield runner
    finally:
        os.dup2(stdout, 1)
        os.close(stdout)
        signal.signal(signal.SIGINT, handler)
        if sys.stderr.isatty():
            click.echo(f"\r{'':<79}\r", err=True, nl=False)
    if runner.from_cache:
        say(f"Cached: {counted(runner.from_cache, 'run')} came from the cache. Use --no-cache to solve afresh.")
    if store.trouble:
        say(f"Warning: {store.trouble}")

"""The commands' side of the terminal: results on standard output; progress, notes and warnings on standard error."""

from __future__ import annotations

import codecs
import contextlib
import io
import json
import os
import sys
import unicodedata
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from relief_core.files.formats.disk import write_file
from relief_core.interrupts import interrupt_stops_work, interrupted
from relief_core.scenario.errors import InputError

if TYPE_CHECKING:
    from relief_core.scenario.schema import Scenario
    from relief_core.studies.runner import Runner

encoding_option = click.option("--encoding", help="The code page of files that are not Unicode, such as cp1252 or gbk.")
PLAIN_SIGNS = {"→": "->", "“": '"', "”": '"', "‘": "'", "’": "'", "−": "-", "–": "-", "×": "x", "≤": "<=", "·": "-"}


def _plainly(error: UnicodeError) -> tuple[str, int]:
    """For characters that a console lacks: a sign that looks alike, the letter without its accent, or else "?"."""
    assert isinstance(error, UnicodeEncodeError)
    plain = [
        PLAIN_SIGNS.get(char) or unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode() or "?"
        for char in error.object[error.start : error.end]
    ]
    return "".join(plain), error.end


def suit_console() -> None:
    """From here on, nothing that is printed can fail for the console's encoding: not help, nor names, nor errors."""
    codecs.register_error("plainly", _plainly)
    if isinstance(raw := getattr(sys.stdout, "buffer", None), io.FileIO):
        # Unbuffered, as PYTHONUNBUFFERED makes it, a write that a full disk cuts short would pass for a whole one.
        buffered = io.BufferedWriter(io.FileIO(raw.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(buffered, sys.stdout.encoding, line_buffering=True)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="plainly")


def say(text: str) -> None:
    with contextlib.suppress(OSError):  # a log on a full disk is no reason to give up the work
        click.echo(text, err=True)


def json_pieces(document: Mapping[str, object]) -> Iterator[str]:
    """A document as one line of JSON, in pieces. A value that is an iterator becomes a list, one element at a time."""
    dump = partial(json.dumps, allow_nan=False)
    yield "{"
    for place, (key, value) in enumerate(document.items()):
        yield f"{', ' if place else ''}{dump(key)}: "
        if isinstance(value, Iterator):
            yield "["
            yield from (f"{', ' if k else ''}{dump(element)}" for k, element in enumerate(value))
            yield "]"
        else:
            yield dump(value)
    yield "}\n"


def show(content: str | bytes | Mapping[str, object]) -> None:
    """Print a line of text, a file's bytes as they are, or a document as JSON."""
    text = content + "\n" if isinstance(content, str) else content
    try:
        for piece in json_pieces(text) if isinstance(text, Mapping) else [text]:
            click.echo(piece, nl=False)
    except BrokenPipeError:  # the reader has seen enough, and click ends quietly
        raise
    except OSError as error:
        raise InputError(f"standard output: cannot be written ({error.strerror})") from None


def save(path: Path, content: bytes) -> None:
    write_file(path, content)
    say(f"Wrote {path}")


def save_scenario(scenario: Scenario, out: str) -> None:
    """Write it in the form that the suffix of `out` names, or print it as JSON if `out` is "-"."""
    from relief_core.files.export import scenario_json, write_scenario

    if out == "-":
        show(scenario_json(scenario))
    else:
        write_scenario(scenario, Path(out))
        say(f"Wrote {out}")


@contextlib.contextmanager
def notes() -> Iterator[list[str]]:
    """A list for the notes that reading a file gives. They are printed when the block ends without an error."""
    gathered: list[str] = []
    yield gathered
    for note in gathered:
        say(f"Note: {note}")


@contextlib.contextmanager
def stray_output_diverted() -> Iterator[None]:
    """Within the block, standard output goes to standard error, since HiGHS now and then prints a line of its own."""
    stdout = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(stdout, 1)
        os.close(stdout)


def compile_if_needed() -> None:
    from relief_core.solver.warmup import is_compiled, warm_up

    if not is_compiled():
        say("Compiling the solver. This takes about 30 seconds, once after each install.")
        warm_up()


@contextlib.contextmanager
def working(fresh: bool, executor: Executor | None = None) -> Iterator[Runner]:
    """A runner with a progress bar. The first Ctrl-C stops it and keeps what it has; the second ends the program."""
    from relief_core.files.store import Store
    from relief_core.scenario.wording import counted
    from relief_core.studies.runner import Runner

    compile_if_needed()
    store, shown, troubles = Store(), -1, list[str]()

    def draw(fraction: float, phase: str, _: object) -> None:
        nonlocal shown
        line = f"[{'#' * round(30 * fraction):<30}] {fraction:4.0%} {phase}"
        if sys.stderr.isatty():
            click.echo(f"\r{line:<79}", err=True, nl=False)
        elif int(4 * fraction) > shown:  # a log gets a line for each quarter
            shown = int(4 * fraction)
            say(line)

    runner = Runner(store, draw, interrupted.is_set, executor, fresh, warn=troubles.append)
    try:
        with interrupt_stops_work(), stray_output_diverted():
            yield runner
    finally:
        if sys.stderr.isatty():
            click.echo(f"\r{'':<79}\r", err=True, nl=False)
    if runner.from_cache:
        say(f"Cached: {counted(runner.from_cache, 'run')} came from the cache. Use --no-cache to solve afresh.")
    for trouble in filter(None, [*troubles, store.trouble]):
        say(f"Warning: {trouble}")

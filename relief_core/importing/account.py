"""What an import has to tell: how it read each table, what it assumed, what it left out and what it needs to know."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from relief_core.scenario.errors import MAX_LISTED, Problem, listed, quoted

MOST_NAMES = 40  # A message lists at most this many names: more would help in checking, but would bury the message.


class Newcomer(NamedTuple):
    """A table, or one column of it, that the recipe does not know and that may hold need or stock."""

    table: str
    header: str = ""


class NearMatch(NamedTuple):
    """A name that matches nothing, and the name that it may be a misspelling of."""

    found: str
    meant: str


@dataclass
class Account:
    readings: list[str] = field(default_factory=list)  # how each table was read
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[Problem] = field(default_factory=list)  # there is no scenario while one is open
    near_matches: list[NearMatch] = field(default_factory=list)
    newcomers: list[Newcomer] = field(default_factory=list)  # each has a question
    urgencies: dict[str, float] = field(default_factory=dict)  # the number that each word was given
    per_person: dict[str, float | None] = field(default_factory=dict)  # by item, where needs are counted in people
    used: set[str] = field(default_factory=set)  # the fields of the recipe that had an effect

    def assume(self, text: str) -> None:
        _add_once(self.assumed, text)

    def leave_out(self, table: str, what: str) -> None:
        _add_once(self.left_out, f"{table}: {what}.")

    def note(self, text: str) -> None:
        _add_once(self.notes, text)

    def warn(self, text: str) -> None:
        _add_once(self.warnings, text)

    def ask(self, text: str, table: str = "", row: int | None = None, column: str = "") -> None:
        question = Problem(text, table, row, column)
        if len(self.questions) < MAX_LISTED and question not in self.questions:
            self.questions.append(question)


def _add_once(lines: list[str], line: str) -> None:
    if line not in lines:
        lines.append(line)


def names_of(names: Iterable[str], last: str = "and") -> str:
    """The different names, quoted and joined as in a sentence."""
    return listed([quoted(name) for name in dict.fromkeys(names)], MOST_NAMES, last)


def rows_named(numbers: Sequence[int], noun: str = "row") -> str:
    """Row numbers in words, as in "rows 2 to 9 and 14"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    texts = [text for run in runs for text in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run))]
    return f"{noun}{'s' if len(set(numbers)) > 1 else ''} {listed(texts, MOST_NAMES)}"

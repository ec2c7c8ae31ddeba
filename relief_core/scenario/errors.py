"""Bad input, named by place and cause."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

MAX_LISTED = 200  # Further mistakes are only counted, since so many mostly share one cause.


@dataclass(frozen=True)
class Problem:
    """One mistake. `row` counts as the user's file or table does; `name` is what that row is called."""

    cause: str
    table: str = ""
    row: int | None = None
    column: str = ""
    name: str = ""

    def __str__(self) -> str:
        row = f"row {self.row}" if self.row is not None else ""
        if row and self.name:
            row += f" ({self.name})"
        place = ", ".join(filter(None, [self.table, row, self.column and f"column {self.column}"]))
        return f"{place}: {self.cause}" if place else self.cause


class InputError(ValueError):
    """Input that cannot be used. `problems` lists every mistake that was found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MAX_LISTED]]
        if len(self.problems) > MAX_LISTED:
            lines.append(f"… and {len(self.problems) - MAX_LISTED:,} more")
        return "\n".join(lines)


def quoted(value: Any) -> str:
    """A user's value as a message shows it: in quotes, printable and short."""
    text = f"{value:.10g}" if isinstance(value, float) else str(value)
    text = "".join(char if char.isprintable() else "�" for char in text[:61])
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"


def listed(items: Sequence[str], most: int = 6, last: str = "and") -> str:
    """Items joined as in a sentence: "A, B and C", or "A, B and 7 more"."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    separator = "; " if any("," in item for item in items) else ", "
    return f" {last} ".join(filter(None, [separator.join(items[:-1]), *items[-1:]]))


def cause_of(error: Any) -> str:
    """One of pydantic's errors, in plain words."""
    kind, value, limits = error["type"], error["input"], error.get("ctx", {})
    if kind == "missing" or value is None or value == "":
        return "a value is needed"
    for key, words in [("gt", "above"), ("ge", "at least"), ("lt", "below"), ("le", "at most")]:
        if key in limits:
            return f"must be {words} {limits[key]:,.16g}, not {quoted(value)}"
    if kind == "value_error":
        return str(limits["error"])
    if kind == "literal_error":
        return f"must be {limits['expected']}, not {quoted(value)}"
    if kind == "extra_forbidden":
        return "there is no such parameter"
    expected = {"float": "a number", "finite": "a finite number", "int": "a whole number", "string": "text"}
    return f"must be {expected.get(kind.split('_')[0], 'a set of named values')}, not {quoted(value)}"

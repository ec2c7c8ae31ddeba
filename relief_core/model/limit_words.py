"""How each kind of limit is named to people. `WORDS` has an entry for each of `limit_kinds.KINDS`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints
from relief_core.model.limit_kinds import limits_of
from relief_core.model.transport import transport_of
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import number

FULL = 1 - 1e-4  # A limit binds when this share of it is drawn, since a search stops just short of a limit.
MOST_SUBJECTS = 4  # A sentence names so many depots or the like, and counts the rest.
DIGITS = 8  # A violation is told with so many digits, which is enough to show that its two figures differ.


@dataclass(frozen=True)
class LimitUse:
    """One limit by its names, and how much a plan draws on it."""

    kind: str  # a key of `WORDS`
    subject: str  # the name of what it limits, such as a depot
    item: str  # "" if all items share it, and in a scenario with one item
    since: float
    until: float | None  # None for the last of its series
    amount: float
    drawn: float

    @property
    def binds(self) -> bool:
        return self.amount > 0 and self.drawn >= FULL * self.amount


class KindWords(NamedTuple):
    title: str  # in a table of limits
    subject: Callable[[Scenario, int], str]  # the name of a series' `subject`
    overdrawn: Callable[[LimitUse], str]  # the violation of a plan that passes the limit
    too_tight: Callable[[Sequence[LimitUse]], str]  # why there is no plan, if these limits are to blame
    goes_to: Callable[[Sequence[LimitUse]], str]  # begins a sentence that ends with those who use these limits up


def _depot_name(scenario: Scenario, depot: int) -> str:
    return scenario.depots[depot].name


def subjects_of(uses: Sequence[LimitUse]) -> str:
    return listed(list(dict.fromkeys(use.subject for use in uses)), MOST_SUBJECTS)


def _stock_overdrawn(use: LimitUse) -> str:
    more = f"{number(use.drawn - use.amount)} more{f' of {use.item}' if use.item else ''}"
    when = "" if use.until is None else f" before the supply at {number(use.until, DIGITS)}"
    return f"{use.subject} is overdrawn: it sends {more} than its stock of {number(use.amount, DIGITS)}{when}"


def _stock_too_tight(uses: Sequence[LimitUse]) -> str:
    items = listed(list(dict.fromkeys(use.item for use in uses if use.item)))
    return f"too little stock{f' of {items}' if items else ''} can arrive by then from {subjects_of(uses)}"


def _stock_goes_to(uses: Sequence[LimitUse]) -> str:
    return f"The stock{f' of {uses[0].item}' if uses[0].item else ''} at {subjects_of(uses)} goes to"


def _sending_overdrawn(use: LimitUse) -> str:
    return (
        f"{use.subject} sends too much in the period from {number(use.since, DIGITS)}: "
        f"{number(use.drawn - use.amount)} more than the {number(use.amount, DIGITS)} that its send limit leaves"
    )


def _sending_too_tight(uses: Sequence[LimitUse]) -> str:
    return f"the send limit of {subjects_of(uses)} lets too little leave"


def _sending_goes_to(uses: Sequence[LimitUse]) -> str:
    return f"The send limit of {subjects_of(uses)} is used up for"


def _budget_overdrawn(use: LimitUse) -> str:
    more, left = number(use.drawn - use.amount), number(use.amount, DIGITS)
    return f"The plan is over budget: its shipments cost {more} more than the {left} that there is to spend"


WORDS = {
    "stock": KindWords("Stock so far", _depot_name, _stock_overdrawn, _stock_too_tight, _stock_goes_to),
    "sending": KindWords("Send limit", _depot_name, _sending_overdrawn, _sending_too_tight, _sending_goes_to),
    "budget": KindWords(
        "Budget",
        lambda *_: "All depots",
        _budget_overdrawn,
        lambda _: "the budget pays for too little",
        lambda _: "The budget is used up for",
    ),
}


def limit_uses(scenario: Scenario, drawn: Floats, chosen: Ints | None = None) -> list[LimitUse]:
    """The limits with the `chosen` numbers, or else all. `drawn` is by limit."""
    limits, items = limits_of(scenario), [*transport_of(scenario).item_at, ""]
    chosen = np.arange(len(limits.rows)) if chosen is None else chosen
    rows = limits.rows[chosen]
    series, until = limits.series[rows.series], np.append(limits.rows.since, np.inf)[chosen + 1]
    until = np.where(np.isfinite(rows.until), until.astype(object), np.array(None))
    columns = series.kind, series.subject, series.item_number, rows.since, until, rows.amount, drawn[chosen]
    return [
        LimitUse(limits.kinds[kind], WORDS[limits.kinds[kind]].subject(scenario, subject), items[item], *figures)
        for kind, subject, item, *figures in zip(*(column.tolist() for column in columns), strict=True)
    ]

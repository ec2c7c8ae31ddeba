"""The figures with which every view of a plan opens: money spent, need met, who fares worst, and people helped.

`leading_figures` reads them off a plan. Pages, tables, documents and the commands only lay them out.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from operator import attrgetter
from typing import Literal, NamedTuple

from relief_core.model.headlines import ItemOutcome
from relief_core.model.plan import Plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.columns import with_unit
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import OBJECTIVE_TITLE, number, percent
from relief_core.views.plan_figures import need_name

Value = float | str | None


class LeadingFigure(NamedTuple):
    name: str
    kind: Literal["money", "share", "count", "text"]
    read: Callable[[Plan | ItemOutcome], Value]  # It gives None where the figure does not apply.
    about: str = ""
    more_is_better: bool = False

    def title(self, scenario: Scenario) -> str:
        """The name, with the currency if the figure is money."""
        return with_unit(self.name, self.kind, scenario.settings) if self.kind == "money" else self.name

    def column_title(self, scenario: Scenario) -> str:
        """The title over plain numbers, where a share is given in per cent."""
        return f"{self.name} (%)" if self.kind == "share" else self.title(scenario)

    def in_column(self, value: Value) -> Value:
        return 100 * value if self.kind == "share" and isinstance(value, float) else value

    def text(self, value: Value) -> str:
        if value is None or isinstance(value, str):
            return value or "–"
        if self.kind == "share":
            return percent(value)
        # A small sum gets two decimals, since three could be misread as thousands.
        return number(round(value)) if self.kind == "count" else number(value, 3 if abs(value) < 10 else 4)


def _worst_name(whole: Plan | ItemOutcome) -> str | None:
    """Nobody is worst served if all need is met on time."""
    worst = whole.worst_served
    if worst is None or not worst.short_share:
        return None
    return need_name(worst) if isinstance(whole, Plan) else worst.site


def _worst_share(whole: Plan | ItemOutcome) -> float | None:
    return max(1 - whole.worst_served.unmet_share, 0.0) if whole.worst_served and _worst_name(whole) else None


def _of_people(field: str) -> Callable[[Plan | ItemOutcome], Value]:
    return lambda whole: getattr(whole.people, field) if whole.people else None


_WEIGHTS = "With several items, each counts by its shortage loss."
FIGURES = {
    "spent": LeadingFigure(
        "Money spent", "money", attrgetter("spent"), "What is paid for transport and purchases. No loss is in it."
    ),
    "met_share": LeadingFigure(
        "Need met",
        "share",
        attrgetter("met_share"),
        f"The share of all need that is served by the end, on time or late. {_WEIGHTS}",
        more_is_better=True,
    ),
    "on_time_share": LeadingFigure(
        "Met on time",
        "share",
        attrgetter("on_time_share"),
        f"The share of all need that is served when it arises. {_WEIGHTS}",
        more_is_better=True,
    ),
    "worst": LeadingFigure("Worst served", "text", _worst_name),
    "worst_share": LeadingFigure("Need met there", "share", _worst_share, more_is_better=True),
    "covered": LeadingFigure(
        "People covered",
        "count",
        _of_people("covered"),
        "Each site's people, times the share of its need that is met. Only sites that give their people count.",
        more_is_better=True,
    ),
    "spent_each": LeadingFigure(
        "Spent per person",
        "money",
        _of_people("spent_each"),
        "The money spent on those sites, for each person covered.",
    ),
    "days_without": LeadingFigure(
        "Person-days without supply",
        "count",
        _of_people("days_without"),
        "Each site's people, times the days for which it is out of at least one item that it needs.",
    ),
}
MAIN_FIGURES = ("spent", "met_share", "on_time_share")  # Every plan has these.
WORST_FIGURES = ("worst", "worst_share")
PEOPLE_FIGURES = ("covered", "spent_each", "days_without")
# What a study's chart can show of each of its plans. "cost" is the paper's first objective.
MEASURES = {key: FIGURES[key].name for key in MAIN_FIGURES} | {"cost": OBJECTIVE_TITLE}


def leading_figures(whole: Plan | ItemOutcome, keys: Iterable[str] = FIGURES) -> dict[str, Value]:
    """The figures of a plan, or of one of its items, by their keys in `FIGURES`."""
    return {key: FIGURES[key].read(whole) for key in keys}


def keys_that_apply(records: Iterable[Mapping[str, object]]) -> list[str]:
    """The figures that are worth a row or a column: the main ones, and those that any of the records has."""
    present = {key for record in records for key, value in record.items() if value is not None}
    return [key for key in FIGURES if key in MAIN_FIGURES or key in present]


def as_texts(plan: Plan) -> dict[str, str]:
    """The figures that apply to the plan, as people read them, by title."""
    values = leading_figures(plan)
    return {FIGURES[key].title(plan.scenario): FIGURES[key].text(values[key]) for key in keys_that_apply([values])}


def by_item(plan: Plan, as_text: bool = True, keys: Collection[str] = FIGURES) -> list[list[Value]]:
    """A header, and a row for each item that is needed or sent; empty unless the scenario has several items."""
    if not catalogue_of(plan.scenario).pools():
        return []
    records = {item.name: leading_figures(item, keys) for item in plan.items if item.total_need or item.spent}
    shown = {key: FIGURES[key] for key in keys_that_apply(records.values()) if key in keys}
    title, cell = (
        (LeadingFigure.title, LeadingFigure.text) if as_text else (LeadingFigure.column_title, LeadingFigure.in_column)
    )
    return [
        ["Item", *(title(figure, plan.scenario) for figure in shown.values())],
        *([name, *(cell(figure, record[key]) for key, figure in shown.items())] for name, record in records.items()),
    ]


def measure_title(scenario: Scenario, measure: str) -> str:
    """For an axis or a column that shows one of `MEASURES`."""
    return FIGURES[measure].column_title(scenario) if measure in FIGURES else MEASURES[measure]


def measure_of(plan: Plan, measure: str) -> float:
    """One of `MEASURES`, with a share in per cent."""
    return float(getattr(plan, measure)) * (100 if measure.endswith("_share") else 1)

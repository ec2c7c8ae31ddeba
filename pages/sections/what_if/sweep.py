"""Vary one or two numbers over a range."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle

import streamlit as st

from pages.common.widgets import IN_ADDRESS, answer, chart, md, picked, plans_by_item
from pages.state import runs, studies, work
from pages.state.visit import Visit
from relief_core.edits.targets import SetNumbers, Target, kinds_of, numeric_columns
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.columns import COLUMNS
from relief_core.scenario.schema import Scenario
from relief_core.studies.choice import TradeOff
from relief_core.studies.requests import Axis, SweepRequest
from relief_core.studies.sweep import Sweep
from relief_core.views.charts import sensitivity
from relief_core.views.leading import MEASURES
from relief_core.views.studies import sweep
from relief_core.views.text.effects import MAY_JUMP

TABLES = ("depots", "sites", "routes", "settings", "supplies", "needs", "usage", "deliveries", "items", "prices")
POINTS = (11, 6)  # The form starts with this many points on each axis: for one axis, and for two, where they multiply.
MOST_POINTS = 31  # Two axes of this many points stay within the most that a sweep may have.
CHARTS = MEASURES | {"satisfaction": "Satisfaction"}
USUAL_CHARTS = ("spent", "met_share", "cost")  # These are drawn at first, since three charts fit side by side.


def _numbers(scenario: Scenario) -> list[tuple[str, str]]:
    """The table and key of each number that the scenario has."""
    tables = [table for table in TABLES if getattr(scenario, table)]
    return [(table, key) for table in tables for key in numeric_columns(table, scenario)]


def _kinds(scenario: Scenario, table: str) -> list[str]:
    """What must be named to find a row of the table."""
    return [kind for kind in kinds_of(table) if kind != "item" or catalogue_of(scenario).names]


def _name_picker(here: Visit, kind: str, row: int, asked: str | None) -> str | None:
    """A site's, a depot's or an item's name, or None for all of them. `asked` is "" where the request names none."""
    names = [*(place.name for place in getattr(here.scenario, f"{kind}s")), None]
    choice = st.selectbox(
        kind.title(),
        [name or "" for name in names],
        names.index(asked) if asked in names else 0,
        format_func=lambda name: name or f"All {kind}s, by a factor",
        **studies.field(here, f"sweep-{kind}-{row}"),
    )
    return choice or None


def _usual_range(scenario: Scenario, target: Target, is_count: bool) -> tuple[float, float]:
    """Around the present value, and within what the column allows."""
    if target.scales:
        return 0.75, 1.25
    now, top = next(iter(target.values(scenario.to_dict())), 0.0), target.highest
    if is_count:
        return max(now - 2, 1), min(now + 2, top)
    return float(f"{0.75 * now:.2g}"), min(float(f"{1.25 * now or 10:.2g}"), top)


def _axis(here: Visit, row: int, points: int, asked: Axis | None) -> Axis | None:
    """One row of the form. None if it names a row that the scenario does not have."""
    scenario, numbers = here.scenario, _numbers(here.scenario)
    usual = 3 * row  # so that the two rows of the form start with different numbers
    with st.container(horizontal=True):
        table, key = st.selectbox(
            "Vary" if row == 0 else "And",
            numbers,
            numbers.index((asked.table, asked.key)) if asked and (asked.table, asked.key) in numbers else usual,
            format_func=lambda pair: f"{pair[0].title()}: {COLUMNS[pair[0]][pair[1]].title.lower()}",
            **studies.field(here, f"sweep-vary-{row}"),
        )
        named = dict(zip(kinds_of(asked.table), asked.names, strict=False)) if asked else {}
        axis = Axis(
            table, tuple(_name_picker(here, kind, row, named.get(kind, "")) for kind in _kinds(scenario, table)), key
        )
        target, is_count = axis.target(scenario), axis.is_count(scenario)
        if not target.cells(scenario.to_dict()) and not target.makes_its_row:
            st.warning(md(f"The scenario has no row of {table} that fits: {target.label}."))
            return None
        ends, count = _usual_range(scenario, target, is_count), points
        if asked and asked._replace(values=()) == axis:
            ends, count = (asked.values[0], asked.values[-1]), min(max(len(asked.values), 2), MOST_POINTS)
        low, high = (
            st.number_input(
                label,
                value=round(end) if is_count else float(end),
                format="%d" if is_count else "%g",
                width=150,
                **studies.field(here, f"sweep-{label}-{row}-{target}-{scenario.digest}"),
            )
            for label, end in zip(("From", "To"), ends, strict=True)
        )
        if is_count:  # which takes every whole value in the range
            count = min(int(abs(high - low)) + 1, MOST_POINTS)
        else:
            options = studies.field(here, f"sweep-points-{row}-{points}")
            count = st.number_input("Points", 2, MOST_POINTS, count, width=130, **options)
    return axis.spanning(scenario, low, high, count)


def _trade_off(here: Visit, request: SweepRequest | None) -> dict[str, float]:
    """Offers to sweep at the plan that the visitor chose, unless it is the cheapest. Returns fields for the request."""
    plan = studies.chosen_plan(here.scenario)
    if plan is None or here.plan == 0:
        return {}
    wanted = st.toggle(
        f"As satisfying as plan {here.plan + 1}",
        request is None or request.plan is not None,
        help="At each point, find the whole front, and show the cheapest plan that is as satisfying. It takes longer.",
        **studies.field(here, "sweep-trade-off"),
    )
    return {"plan": here.plan + 1, **TradeOff.of(plan)._asdict()} if wanted else {}


def _form(here: Visit, request: SweepRequest | None) -> SweepRequest | None:
    asked, rows = dict(enumerate(request.axes if request else ())), st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        effort = studies.effort_picker(here, "sweep", request.effort if request else "quick")
        button = st.container(width="content")
        trade_off = _trade_off(here, request)
        two = st.toggle("Vary a second number too", len(asked) > 1, **studies.field(here, "sweep-two-axes"))
    with rows:
        axes = [axis for row in range(1 + two) if (axis := _axis(here, row, POINTS[two], asked.get(row)))]
    form = None
    if len({axis.target(here.scenario) for axis in axes}) < len(axes):
        st.warning("Choose two different numbers.")
    elif len(axes) == 1 + two:
        form = SweepRequest.of(scenario=here.scenario.digest, effort=effort, axes=axes, **trade_off)
    with button:
        studies.run_button(here, "Run the sweep", form)
    return form


def _draw(study: Sweep, key: str | None = None, measures: Sequence[str] = USUAL_CHARTS) -> int | None:
    """Returns the point that was clicked, if `key` makes the charts clickable."""
    make, clicked = sensitivity.sweep_line if len(study.targets) == 1 else sensitivity.sweep_grid, None
    places = st.columns(2 if len(measures) in (1, 2, 4) else 3, gap="medium")
    for place, measure in zip(cycle(places), measures):
        with place:
            options = {"key": f"{key}-{measure}", "on_select": "rerun"} if key else {}
            event = chart(make(study, measure), f"The sweep's {CHARTS[measure].lower()}", **options)
            clicked = picked(event, "point") if key and clicked is None else clicked
    return clicked


def _open(here: Visit, study: Sweep, point: int | None) -> None:
    if point is None:
        return
    if study.points[point].error:
        st.warning(md(study.points[point].error))
        return
    change = SetNumbers.of(dict(zip(study.targets, study.points[point].values.values(), strict=True)))
    here.apply(change.labelled(change.formula), study.scenario)
    st.switch_page("pages/scenario.py")


def _results(here: Visit, request: SweepRequest, study: Sweep) -> None:
    answer(sweep.finding(study, f"plan {request.plan}"))
    chosen = st.pills(
        "Charts",
        list(CHARTS),
        selection_mode="multi",
        default=USUAL_CHARTS,
        format_func=CHARTS.__getitem__,
        key="charts",
        label_visibility="collapsed",
        **IN_ADDRESS,
    )
    clicked = _draw(study, f"sweep-{id(study)}-{here.version}", [measure for measure in CHARTS if measure in chosen])
    notes = ["Click a point to open it as a scenario."]
    if any(point.falls_short for point in study.points):
        notes.append("A triangle marks a point that is less satisfying than asked.")
    solved = [point for point in study.points if point.cheapest]
    if any(point.bound is not None for point in solved):
        notes.append("The best possible lies between a plan and its proven least, so a wider change is real.")
    if any(point.bound is None for point in solved):
        notes.append("Where no bound is shown, nothing is proven, and a small step may be the search's luck.")
    st.caption(" ".join([*notes, MAY_JUMP]))
    _open(here, study, clicked)


def show(here: Visit) -> None:
    runs.unfinished_edits()
    results = st.container()
    form = _form(here, studies.asked(here, SweepRequest))
    request = studies.asked(here, SweepRequest)  # the form's button may just have changed it
    studies.warn_if_changed(request, form)
    with results:
        scenario = studies.scenario_of(
            request, here.scenario, "Choose a number and its range, and press **Run the sweep**."
        )
        if not request or not scenario:
            return
        study = work.outcome("sweep", request.model_dump(), partial(request.run, scenario), _draw)
        if not study:
            return
        _results(here, request, study)
    studies.table_with_download(sweep.table(study), "The sweep", scenario)
    plans_by_item({str(k): point.cheapest for k, point in enumerate(study.points, 1) if point.cheapest}, "Point")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        row = st.number_input("Point", 1, len(study.points), width=130)
        _open(here, study, row - 1 if st.button("Open it as a scenario") else None)

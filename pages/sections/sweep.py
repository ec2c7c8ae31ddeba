"""Vary one or two numbers over a range."""

from typing import Any

import numpy as np
import streamlit as st

from pages.common import runs, studies, work
from pages.common.visit import Visit
from pages.common.widgets import KEPT, answer, chart, details, download, md, picked, table
from relief_core.model.columns import COLUMNS
from relief_core.model.errors import InputError
from relief_core.model.scenario import MAX_NAME, Scenario
from relief_core.model.targets import Target, kinds_of, numeric_columns, with_values
from relief_core.model.wording import number
from relief_core.studies.sweep import Sweep, at_shortfall, run_sweep
from relief_core.views import findings, study_tables
from relief_core.views.charts import sensitivity

TABLES = ("depots", "sites", "routes", "settings", "supplies", "needs", "usage", "deliveries", "items")
POINTS = (11, 6)  # on each axis, with one and with two
MEASURES = ("cost", "satisfaction")


def _numbers(scenario: Scenario) -> list[tuple[str, str]]:
    """The table and key of each number that the scenario has."""
    tables = [table for table in TABLES if getattr(scenario, table)]
    return [(table, key) for table in tables for key in numeric_columns(table, scenario)]


def _kinds(scenario: Scenario, table: str) -> list[str]:
    """What must be named to find a row of the table."""
    return [kind for kind in kinds_of(table) if kind != "item" or scenario.items]


def _target(scenario: Scenario, table: str, names: tuple[str | None, ...], key: str) -> Target:
    """A number that stands in several rows, such as the stock of a depot with several items, moves by a factor."""
    exact, spread = Target(table, names, key), Target(table, names, key, by_factor=True)
    document = scenario.to_dict()
    is_spread = key != "quantity" and len(spread.cells(document)) > 1
    return spread if is_spread and not exact.scales else exact


def _place(scenario: Scenario, kind: str, n: int) -> str | None:
    """A site's, a depot's or an item's name, or None for all of them."""
    names, everyone = [place.name for place in getattr(scenario, f"{kind}s")], f"All {kind}s, by a factor"
    name = st.selectbox(
        kind.title(), [*names, ""], format_func=lambda name: name or everyone, key=f"{kind}-{n}", **KEPT
    )
    return name or None


def _axis(scenario: Scenario, n: int, steps: int) -> tuple[Target, list[float]]:
    with st.container(horizontal=True):
        table, key = st.selectbox(
            "Vary" if n == 0 else "And",
            _numbers(scenario),
            3 * n,
            key=f"vary-{n}",
            **KEPT,
            format_func=lambda pair: f"{pair[0].title()}: {COLUMNS[pair[0]][pair[1]].title.lower()}",
        )
        target = _target(scenario, table, tuple(_place(scenario, kind, n) for kind in _kinds(scenario, table)), key)
        document = scenario.to_dict()
        if not target.cells(document) and (table, key) != ("supplies", "quantity"):
            raise InputError(f"The scenario has no row of {table} that fits: {target.label}.")
        now = 1.0 if target.scales else next(iter(target.values(document)), 0.0)
        low, high = (
            float(f"{value:.2g}") for value in (0.75 * now, min(1.25 * now or 10, target.column.high or np.inf))
        )
        high = 1.25 if target.scales else min(high, 0.99) if target.column.high and target.column.open_ends else high
        own = f"{n}-{target}-{scenario.digest}"
        low = st.number_input("From", value=low, format="%g", key=f"from-{own}", width=150, **KEPT)
        high = st.number_input("To", value=high, format="%g", key=f"to-{own}", width=150, **KEPT)
        count = st.number_input("Points", 2, 31, steps, key=f"points-{n}-{steps}", width=130, **KEPT)
    return target, list(dict.fromkeys(float(f"{value:.10g}") for value in np.linspace(low, high, count)))


def _draw(study: Sweep, key: str | None = None) -> int | None:
    """Returns the point that was clicked, if `key` makes the charts clickable."""
    make, clicked = sensitivity.sweep_line if len(study.targets) == 1 else sensitivity.sweep_grid, None
    for place, measure in zip(st.columns(2, gap="large"), MEASURES, strict=True):
        with place:
            options = {"key": f"{key}-{measure}", "on_select": "rerun"} if key else {}
            event = chart(make(study, measure), f"The sweep's {measure}", **options)
            clicked = picked(event, "point") if key and clicked is None else clicked
    return clicked


def _open(here: Visit, study: Sweep, point: int | None) -> None:
    if point is None:
        return
    if study.points[point].error:
        st.warning(md(study.points[point].error))
        return
    values = dict(zip(study.targets, study.points[point].values.values(), strict=True))
    changed = with_values(study.scenario, values)
    what = "; ".join(f"{t.label} {'×' if t.scales else '='} {number(value or 0, 8)}" for t, value in values.items())
    here.edit(changed.to_dict() | {"name": f"{changed.name} ({what})"[:MAX_NAME]}, redraw=True)
    st.switch_page("pages/scenario.py")


def _refill(scenario: Scenario, request: dict[str, Any]) -> None:
    """After a refresh, set the form to the sweep that the address holds."""
    two = len(request["axes"]) > 1
    st.session_state["two-axes"] = two
    for n, (table_name, names, key, values) in enumerate(request["axes"]):
        own = f"{n}-{Target(table_name, tuple(names), key)}-{request['scenario']}"
        st.session_state.update(
            {f"{kind}-{n}": name or "" for kind, name in zip(_kinds(scenario, table_name), names, strict=True)}
        )
        st.session_state.update({f"vary-{n}": (table_name, key), f"from-{own}": values[0], f"to-{own}": values[-1]})
        st.session_state[f"points-{n}-{POINTS[two]}"] = max(len(values), 2)


def _trade_off(here: Visit) -> dict[str, float]:
    """Offers to sweep at the plan that the visitor chose, unless it is the cheapest. Returns keys for the request."""
    run = runs.finished(here.scenario)
    plan = runs.chosen(run) if run and run.plans else None
    if plan is None or here.plan == 0:
        return {}
    about = "At each point, find the whole front, and show the cheapest plan that is as satisfying. It takes longer."
    wanted = st.toggle(f"As satisfying as plan {here.plan + 1}", True, "sweep-trade-off", about, **KEPT)
    return {"shortfall": plan.ceiling - plan.satisfaction, "plan": here.plan + 1} if wanted else {}


def show(here: Visit) -> None:
    runs.unfinished_edits()
    if "two-axes" not in st.session_state and here.documents.get("sweep", {}).get("scenario") == here.scenario.digest:
        _refill(here.scenario, here.documents["sweep"])
    two, results = st.session_state.get("two-axes", False), st.container()
    axes = [_axis(here.scenario, n, POINTS[two]) for n in range(1 + two)]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        effort = studies.effort_picker("sweep")
        twice = two and axes[0][0] == axes[1][0]
        trade_off = _trade_off(here)
        if st.button("Run the sweep", type="primary", icon=":material/play_arrow:", disabled=twice):
            grid = [[t.table, t.names, t.key, values] for t, values in axes]
            studies.ask(here, "sweep", effort=effort, axes=grid, **trade_off)
        st.toggle("Vary a second number too", key="two-axes", **KEPT)
    if twice:
        st.warning("Choose two different numbers.")
    with results:
        found = studies.asked(here, "sweep", "Choose a number and its range, and press **Run the sweep**.")
        study = _outcome(here, *found) if found else None
    if study:
        _points(here, study)


def _outcome(here: Visit, request: dict[str, Any], scenario: Scenario) -> Sweep | None:
    """Draws the sweep as it goes, and then its finding."""
    grid = {_target(scenario, table, tuple(names), key): values for table, names, key, values in request["axes"]}
    parameters = studies.parameters_of(request)

    def read(study: Sweep) -> Sweep:
        return at_shortfall(study, request["shortfall"]) if "shortfall" in request else study

    def draw(partial: Sweep) -> None:
        _draw(read(partial))

    if study := work.outcome("sweep", request, lambda run: read(run_sweep(scenario, grid, parameters, run)), draw):
        among = (
            f" Only plans as satisfying as plan {request['plan']} count, or the nearest." if "plan" in request else ""
        )
        answer(findings.sweep_effect(study) + among)
        clicked = _draw(study, f"sweep-{id(study)}-{here.version}")
        st.caption(
            "Click a point to open it as a scenario. The true best cost lies between the cost and its bound, so a "
            "change that is wider than that gap is real."
        )
        _open(here, study, clicked)
    return study


def _points(here: Visit, study: Sweep) -> None:
    if box := details("Every point"):
        with box:
            table(study_tables.sweep(study))
            with st.container(horizontal=True, vertical_alignment="bottom"):
                row = st.number_input("Point", 1, len(study.points), width=130)
                _open(here, study, row - 1 if st.button("Open it as a scenario") else None)
    download("The sweep (CSV)", study.csv, f"{study.scenario.name[:40]} sweep", ".csv")

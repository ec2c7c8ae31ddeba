"""What the studies share. Each has one request, which the address holds, and a form that starts from that request."""

from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd
import streamlit as st
from pydantic import ValidationError

from pages.common.widgets import KEPT, download, md, table
from pages.state import runs, work
from pages.state.visit import Visit, find_scenario
from relief_core.files.formats.writing import csv_bytes, rows_of
from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.solver.parameters import EFFORTS
from relief_core.studies.requests import BatchRequest, Request

R = TypeVar("R", bound=Request)
ROWS_IN_VIEW = 14  # A longer table scrolls, so that what stands under it is not pushed far down the page.


def asked(here: Visit, kind: type[R]) -> R | None:
    """The request of this kind that the address holds, if any."""
    if kind.NAME not in here.documents:
        return None
    try:
        return kind.model_validate(here.documents[kind.NAME])
    except ValidationError:
        here.keep(kind.NAME, None)
        st.warning(f"The {kind.NAME} settings that this address points to are damaged, so the form starts afresh.")
        return None


def ask(here: Visit, request: Request, usual: Request | None = None) -> None:
    """Put the request into the address, unless it is the `usual` one, which the form starts from anyway."""
    here.keep(request.NAME, None if request == usual else request.model_dump(mode="json"))


def field(here: Visit, name: str) -> dict[str, Any]:
    """Options for a form's widget. It keeps what was typed until other work is opened, and then shows that work's."""
    return {"key": f"{name}-{here.version}", **KEPT}


def effort_picker(here: Visit, name: str, effort: str) -> str:
    about = "For each run. Where a plan stands well above its bound, more effort gives a steadier answer."
    efforts = list(EFFORTS)
    return st.selectbox(
        "Effort", efforts, efforts.index(effort), help=about, width=150, **field(here, f"{name}-effort")
    )


def run_button(here: Visit, label: str, form: BatchRequest | None) -> None:
    """Asks for the study that the form describes. With None, the form is not ready."""
    if st.button(label, type="primary", icon=":material/play_arrow:", disabled=form is None) and form:
        if (ticket := work.tickets().get(form.NAME)) and (ticket.stopped or ticket.error):
            work.drop(form.NAME)
        ask(here, form.model_copy(update={"seed": here.parameters.seed}))


def warn_if_changed(request: BatchRequest | None, form: BatchRequest | None) -> None:
    """Warns if the form differs from the request behind the results, in anything but the seed and the scenario."""
    if request and form != request.model_copy(update={"seed": 0, "scenario": form.scenario if form else ""}):
        st.warning("**Not run yet.** The results on this page are of other settings than these.")


def scenario_of(request: BatchRequest | None, expected: Scenario, empty: str) -> Scenario | None:
    """The study's scenario, under a notice if it is not the `expected` one; or None, with `empty` shown."""
    scenario = find_scenario(request.scenario) if request else None
    if scenario is None:
        st.info(empty)
    elif scenario.digest != expected.digest:
        st.warning(f"**Out of date.** The scenario has changed since this study of “{md(scenario.name)}”.")
    return scenario


def chosen_plan(scenario: Scenario) -> Plan | None:
    """The plan that the visitor is looking at, if they have solved this scenario. `Visit.plan` is its place."""
    run = runs.finished(scenario)
    return runs.chosen(run) if run and run.plans else None


def chosen_words(here: Visit) -> str:
    """How the plan on show came to be the one, to follow its number."""
    return "as chosen on the Pareto front page" if here.picked else "which the Pareto front page opens on"


def _table(frame: pd.DataFrame) -> None:
    table(frame, height="content" if len(frame) <= ROWS_IN_VIEW else "auto")


def table_with_download(
    frame: pd.DataFrame, label: str, scenario: Scenario, draw: Callable[[pd.DataFrame], None] = _table
) -> None:
    """A table, and a button that gives the very same as a file. `label` says what it holds, as in "The sweep"."""
    draw(frame)
    title = f"{scenario.name[:40]} {label.removeprefix('The ').lower()}"
    download(f"{label} (CSV)", lambda: csv_bytes(rows_of(frame)), title, ".csv")

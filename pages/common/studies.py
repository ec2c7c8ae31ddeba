"""What the studies' tabs share. A study is asked for by a request in the address, so a refresh resumes it."""

from typing import Any

import streamlit as st

from pages.common import work
from pages.common.visit import Visit, find_scenario
from pages.common.widgets import KEPT, md
from relief_core.model.scenario import Scenario
from relief_core.solver.parameters import EFFORTS, Parameters
from relief_core.studies.sweep import STUDY_DEFAULTS


def effort_picker(name: str, default: str = "quick") -> str:
    about = "For each run. Where the cost stands well above its bound, more effort gives a steadier answer."
    return st.selectbox(
        "Effort", list(EFFORTS), list(EFFORTS).index(default), key=f"{name}-effort", help=about, width=130, **KEPT
    )


def ask(here: Visit, name: str, **details: object) -> None:
    if (ticket := work.tickets().get(name)) and (ticket.stopped or ticket.error):
        work.drop(name)
    here.keep(name, {"scenario": here.scenario.digest, "seed": here.parameters.seed, **details})


def asked(
    here: Visit, name: str, empty: str, subject: Scenario | None = None
) -> tuple[dict[str, Any], Scenario] | None:
    """The request and its scenario; or None, with `empty` shown.

    `subject` is what it should be of, if not the visitor's scenario.
    """
    request = here.documents.get(name)
    scenario = request and find_scenario(request["scenario"])
    if not request or not scenario:
        st.info(empty)
        return None
    if scenario.digest != (subject or here.scenario).digest:
        st.warning(f"**Out of date.** The scenario has changed since this study of “{md(scenario.name)}”.")
    return request, scenario


def parameters_of(request: dict[str, Any]) -> Parameters:
    """A study at a chosen trade-off needs whole fronts. Any other reads only the cheapest plans."""
    return Parameters.of(
        **({} if "shortfall" in request else STUDY_DEFAULTS) | {"effort": request["effort"], "seed": request["seed"]}
    )

"""The numbers that an import needs and the tables lack. Only those that have an effect are asked for."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from pages.common import defaults_form
from pages.common.widgets import md
from pages.state.importing import PendingImport
from relief_core.edits.defaults import Defaults
from relief_core.importing.run import ImportResult
from relief_core.scenario.schema import MAX_NAME

ACROSS = 5  # This many fields stand side by side. More would save height, and leave less room for their labels.
# By the recipe's field: its label, and its least value.
TRAVEL = {
    "speed": ("Speed (km an hour)", 0.001),
    "air_speed": ("Speed by air (km an hour)", 0.001),
    "handling": ("Loading time (hours)", 0.0),
    "travel_time": ("Time on every route (hours)", 0.0),
    "rate": ("Unit cost for each km", 0.0),
    "detour": ("Road ÷ straight line", 1.0),
}


def show(job: PendingImport, outcome: ImportResult) -> None:
    recipe, account = job.recipe, outcome.account
    st.subheader("What the tables do not say", anchor=False)
    with st.container(border=True):
        columns = st.columns(ACROSS)
        bound = job.bind("name", recipe.name, partial(setattr, recipe, "name"))
        columns[0].text_input("Scenario name", max_chars=MAX_NAME, **bound)
        bound = job.bind("horizon", outcome.horizon, partial(setattr, recipe, "horizon"))
        columns[1].number_input(
            "Relief lasts (hours)", min(1.0, outcome.horizon), 1e12, step=24.0, format="%g", **bound
        )
        for at, key in enumerate([key for key in TRAVEL if key in account.used], 2):
            (label, least), value = TRAVEL[key], getattr(recipe, key)
            bound = job.bind(key, value, partial(setattr, recipe, key))
            columns[at % ACROSS].number_input(label, min(least, value), 1e12, step=1.0, format="%g", **bound)
        if account.urgencies:
            st.markdown("**Urgency of each word**, between 0 and 1")
            _numbers(job, "urgency", account.urgencies, recipe.urgencies, 0.001, 0.999)
        if account.per_person:
            st.markdown("**What one person needs**, over the whole of the relief")
            _numbers(job, "person", account.per_person, recipe.per_person, 0.0, 1e12)
        st.markdown("**How plans are made**")
        defaults_form.show(recipe.defaults, outcome.scenario, partial(_choose_defaults, job))


def _choose_defaults(job: PendingImport, defaults: Defaults) -> None:
    job.recipe.defaults = defaults
    job.save()


def _numbers(
    job: PendingImport, key: str, shown: Mapping[str, float | None], chosen: dict[str, float], least: float, most: float
) -> None:
    """A field for each of the `shown` values. What the visitor types goes into `chosen`, a part of the recipe."""

    def choose(name: str, value: float | None) -> None:
        if value is None:
            chosen.pop(name, None)
        else:
            chosen[name] = value

    columns = st.columns(ACROSS)
    for at, (name, value) in enumerate(shown.items()):
        bound = job.bind(f"{key}-{name}", value and min(max(float(f"{value:.6g}"), least), most), partial(choose, name))
        columns[at % ACROSS].number_input(md(name or "Units"), least, most, None, 0.1, "%g", **bound)

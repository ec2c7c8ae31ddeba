"""The fields by which New and Import let their defaults be changed."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from relief_core.edits.defaults import Defaults
from relief_core.scenario.schema import LARGEST, Scenario
from relief_core.scenario.wording import number

MEASURES = {"fair_share": "Fair share of each item", "worst_site": "Worst site, items pooled"}
# By the field of `Defaults`: its label and its help.
SHARES = {
    "backlog_share": ("Needed once: % still owed", "How much of a shortage of, say, tents a later delivery makes up."),
    "daily_backlog_share": ("Needed daily: % still owed", "The same for a daily rate. At 0, a day's shortage lapses."),
}


def show(defaults: Defaults, scenario: Scenario | None, change: Callable[[Defaults], None]) -> None:
    """`scenario` is the one that these defaults gave, if any. `change` is called with the defaults after an edit."""

    def bound(field: str, shown: object, stored: Callable[[Any], object] = lambda value: value) -> dict[str, Any]:
        key = f"defaults-{field}"
        st.session_state[key] = shown
        return {
            "key": key,
            "on_change": lambda: change(defaults.model_copy(update={field: stored(st.session_state[key])})),
        }

    with st.container(horizontal=True):
        about = "A fair share is a site's need, scaled down to the stock that there is of the item."
        measure = bound("satisfaction", defaults.satisfaction)
        st.selectbox("Fairness", list(MEASURES), format_func=MEASURES.__getitem__, help=about, width=220, **measure)
        worked_out = (
            f": {number(scenario.settings.shipment_cost)}" if scenario and defaults.shipment_cost is None else ""
        )
        st.number_input(
            "Fixed cost of a shipment", 0.0, LARGEST, None, 1.0, "%g",
            placeholder=f"Auto{worked_out}",
            help="It keeps orders from being trivial. Empty: a small cost, worked out from your routes and needs.",
            width=220,
            **bound("shipment_cost", defaults.shipment_cost),
        )  # fmt: skip
        for field, (label, about) in SHARES.items():
            share = bound(field, 100 * getattr(defaults, field), lambda percent: percent / 100)
            st.number_input(label, 0.0, 100.0, step=10.0, format="%g", help=about, width=220, **share)
    with st.container(horizontal=True, vertical_alignment="center"):
        about = "Plans then say how many people they cover. It changes no plan."
        st.checkbox("Keep the numbers of people", help=about, **bound("keep_people", defaults.keep_people))
        st.button("Use the usual defaults", on_click=change, args=[Defaults()], disabled=defaults == Defaults())

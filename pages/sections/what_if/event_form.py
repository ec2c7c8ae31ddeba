"""The form that makes a variant of a scenario from one event, such as a depot that is lost."""

from collections.abc import Mapping

import streamlit as st

from pages.common.widgets import md
from relief_core.advice.competition import relief_period
from relief_core.edits.changes import EVENTS, after_event
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import transport_of
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.columns import with_unit
from relief_core.scenario.schema import Scenario
from relief_core.studies.variants import BASELINE
from relief_core.views.plan_figures import quantity_title


def _one_or_all(label: str, names: list[str], everyone: str, all_first: bool = False) -> str | None:
    choices = ["", *names] if all_first else [*names, ""]
    return st.selectbox(label, choices, format_func=lambda name: name or everyone) or None


def _usual_size(baseline: Scenario, key: str, item: str | None) -> float:
    transport = transport_of(baseline)
    stocks = stocks_of(baseline).totals
    usual = {
        "earliest": relief_period(baseline).end / 100,
        "demand": 10,
        "urgency": 0.9,
        "stock": (stocks[:, transport.item_at[item]] if item else stocks).mean() / 10,
    }
    return float(f"{usual[key]:.1g}")


def show(scenarios: Mapping[str, Scenario]) -> tuple[str, Scenario] | None:
    """The new variant and its name, when the button has been pressed."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        source = st.selectbox("Starting from", list(scenarios)) if len(scenarios) > 1 else BASELINE
        baseline, site, item, size = scenarios[source], None, None, 0.0
        kind = st.selectbox("What if", list(EVENTS), format_func=lambda key: EVENTS[key].title, width=230)
        event, items = EVENTS[kind], catalogue_of(baseline).names
        names = [place.name for place in getattr(baseline, event.place)]
        place = _one_or_all("From" if event.also == "site" else "Where", names, f"All {event.place}")
        if event.also == "site":
            reached = list(dict.fromkeys(route.site for route in baseline.routes if place in (None, route.depot)))
            site = _one_or_all("To", reached, "All sites", all_first=kind != "road_cut")
        elif event.also == "item" and items:
            item = _one_or_all("Item", items, "All items", all_first=event.key == "demand")
        if event.size:
            label = (
                quantity_title(baseline, event.size, item)
                if event.key == "stock" and (item or not items)
                else event.size
            )
            label = with_unit(label, "time" if event.key == "earliest" else "", baseline.settings)
            usual = _usual_size(baseline, event.key, item)
            size = st.number_input(md(label), value=usual, step=usual / 10 or 1.0, format="%g", width=170)
        name = st.text_input("Name", placeholder="Optional")
        adding = st.button("Add variant", type="primary", icon=":material/add:")
    if not adding:
        return None
    described, variant = after_event(baseline, event, place, size, site, item)
    return name.strip() or (described if source == BASELINE else f"{source}; {described}"), variant

"""The form that makes a variant of a scenario from one event, such as a depot that is lost."""

from collections.abc import Mapping

import streamlit as st

from pages.common.widgets import md
from relief_core.edits.events import EVENTS, Event
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.columns import NAMED_IN, with_unit
from relief_core.scenario.schema import Scenario
from relief_core.studies.variants import BASELINE
from relief_core.views.plan_figures import quantity_title


def _one_or_all(label: str, names: list[str], everyone: str, all_first: bool = False) -> str | None:
    choices = ["", *names] if all_first else [*names, ""]
    return st.selectbox(label, choices, format_func=lambda name: name or everyone) or None


def _places(kind: type[Event], scenario: Scenario) -> dict[str, str | None]:
    """Asks where the event strikes, and returns the answers by the event's fields."""
    first, *narrowing = kind.place_fields()
    names = [row.name for row in getattr(scenario, NAMED_IN[first])]
    places = {first: _one_or_all("From" if "site" in narrowing else "Where", names, f"All {first}s")}
    if "site" in narrowing:
        reached = dict.fromkeys(route.site for route in scenario.routes if places[first] in (None, route.depot))
        places["site"] = _one_or_all("To", list(reached), "All sites", not kind.starts_narrow)
    if "item" in narrowing and (items := catalogue_of(scenario).names):
        places["item"] = _one_or_all("Item", items, "All items", not kind.starts_narrow)
    return places


def _size(kind: type[Event], scenario: Scenario, item: str | None) -> dict[str, float]:
    if (question := kind.size_question(scenario, item)) is None:
        return {}
    if question.unit != "quantity":
        label = with_unit(question.title, question.unit, scenario.settings)
    else:  # all items together have no unit
        label = question.title if catalogue_of(scenario).pools(item) else quantity_title(scenario, question.title, item)
    usual = float(f"{question.usual:.1g}")
    return {question.field: st.number_input(md(label), value=usual, step=usual / 10 or 1.0, format="%g", width=170)}


def show(scenarios: Mapping[str, Scenario]) -> tuple[str, str, Event] | None:
    """Once the button is pressed: the new variant's name, that of the scenario it starts from, and the event."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        source = st.selectbox("Starting from", list(scenarios)) if len(scenarios) > 1 else BASELINE
        kind = EVENTS[st.selectbox("What if", list(EVENTS), format_func=lambda key: EVENTS[key].title, width=230)]
        places = _places(kind, scenarios[source])
        size = _size(kind, scenarios[source], places.get("item"))
        name = st.text_input("Name", placeholder="Optional")
        adding = st.button("Add variant", type="primary", icon=":material/add:")
    if not adding:
        return None
    event = kind.model_validate({**places, **size}).as_variant()
    return name.strip() or (event.label if source == BASELINE else f"{source}; {event.label}"), source, event

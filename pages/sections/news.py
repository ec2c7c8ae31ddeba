"""Moving "now" forward, and saying what happened."""

from collections.abc import Callable
from datetime import timedelta
from functools import partial

import streamlit as st

from pages.common import operation as kept
from pages.common.widgets import md, problems
from relief_core.model import news
from relief_core.model.columns import with_unit
from relief_core.model.dates import date_of, time_of
from relief_core.model.demand import demand_of
from relief_core.model.errors import InputError
from relief_core.model.news import Report, Situation
from relief_core.model.scenario import Scenario
from relief_core.model.wording import counted
from relief_core.studies.operation import Operation
from relief_core.views.reading import quantity_title

Teller = Callable[[], Report] | None  # None: this cannot happen in the scenario


def now_picker(operation: Operation) -> None:
    """A move can be taken back as far as the last news or adoption."""
    settings = operation.situation.scenario.settings
    earliest = next(step for step in reversed(operation.steps) if step.kind != "time").after.scenario.settings.now
    latest = max(earliest, *(site.horizon for site in operation.situation.scenario.sites))
    key, about = f"now-{len(operation.steps)}-{settings.now}", "Shipments that leave before this stay as they are."

    def move() -> None:
        value = st.session_state[key]
        now = value if isinstance(value, float) else time_of(value, settings)
        kept.keep(operation.moved_to(min(max(now, earliest), latest)))

    first, date, last = (date_of(time, settings) for time in (earliest, settings.now, latest))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if first and date and last:
            st.datetime_input(
                "Now", date, first, last, key=key, help=about, on_change=move, step=timedelta(hours=1), width=220
            )
            day = time_of(date + timedelta(days=1), settings)
            st.button("A day later", on_click=lambda: kept.keep(operation.moved_to(day)), disabled=day > latest)
        else:
            label, step = md(with_unit("Now", "time", settings)), float(f"{latest / 50:.1g}")
            st.number_input(label, earliest, latest, settings.now, step, "%g", key, about, move, width=220)
        sent = len(operation.situation.scenario.deliveries) - len(operation.steps[0].after.scenario.deliveries)
        st.caption(f"{counted(sent, 'shipment')} sent so far, and {len(operation.situation.rows):,} still to leave.")


def _delay(scenario: Scenario) -> float:
    usual = float(f"{max(site.horizon for site in scenario.sites) / 20:.1g}")
    return st.number_input(md(with_unit("By how long", "time", scenario.settings)), value=usual, format="%g", width=170)


def _depots(situation: Situation, names: list[str]) -> list[str]:
    """Those with orders still to send come first."""
    busy = {row.depot for row in situation.rows}
    return sorted(dict.fromkeys(names), key=lambda name: name not in busy)


def _road(operation: Operation, is_cut: bool) -> Teller:
    situation = operation.situation
    routes, used = situation.scenario.routes, {(row.depot, row.site) for row in situation.rows}
    if not routes:
        return None
    depot = st.selectbox("From", _depots(situation, [route.depot for route in routes]))
    ends = sorted((route.site for route in routes if route.depot == depot), key=lambda site: (depot, site) not in used)
    site = st.selectbox("To", ends)
    if is_cut:
        return partial(news.road_cut, situation, depot, site)
    return partial(news.road_slower, situation, depot, site, _delay(situation.scenario))


def _depot(operation: Operation) -> Teller:
    situation = operation.situation
    depot = st.selectbox("Depot", _depots(situation, [own.name for own in situation.scenario.depots]))
    return partial(news.depot_lost, situation, depot)


def _shipment(operation: Operation, is_lost: bool) -> Teller:
    situation, scenario = operation.situation, operation.situation.scenario
    coming = news.under_way(scenario, operation.steps[0].after.scenario.settings.now)
    if not coming:
        st.caption("No shipment has left yet. Move “Now” forward first.")
        return None
    which = st.selectbox("Shipment", coming, format_func=lambda k: news.described(scenario.deliveries[k], scenario))
    if is_lost:
        return partial(news.shipment_lost, situation, which)
    return partial(news.shipment_late, situation, which, _delay(scenario))


def _need(operation: Operation) -> Teller:
    situation, item = operation.situation, ""
    needs = demand_of(situation.scenario).names
    site = st.selectbox("Site", list(dict.fromkeys(need.site for need in needs)))
    if situation.scenario.items:
        items = ["", *(need.item for need in needs if need.site == site)]
        item = st.selectbox("Item", items, format_func=lambda name: name or "All items")
    rise = st.number_input("Rise from now on (%)", value=20.0, step=5.0, format="%g", width=170)
    return partial(news.needs_more, situation, site, item or None, rise)


def _donation(operation: Operation) -> Teller:
    situation, scenario = operation.situation, operation.situation.scenario
    depot = st.selectbox("Depot", [own.name for own in scenario.depots])
    item = st.selectbox("Item", [own.name for own in scenario.items]) if scenario.items else ""
    label = md(quantity_title(scenario, "Quantity", item or None))
    return partial(news.donation, situation, depot, item, st.number_input(label, value=100.0, format="%g", width=170))


KINDS: dict[str, Callable[[Operation], Teller]] = {
    "A road is cut": partial(_road, is_cut=True),
    "A road is slower": partial(_road, is_cut=False),
    "A depot is lost": _depot,
    "A shipment is late": partial(_shipment, is_lost=False),
    "A shipment is lost": partial(_shipment, is_lost=True),
    "A site needs more": _need,
    "A donation came": _donation,
}


def form(operation: Operation) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        tell = KINDS[st.selectbox("What happened", list(KINDS), key="happened", width=220)](operation)
        adding = st.button("Add the news", icon=":material/add:", disabled=tell is None)
    if adding and tell:
        try:
            kept.keep(operation.told(tell()))
        except InputError as error:
            problems(error.problems, "**That news could not be added.**")
        else:
            st.rerun()

"""Moving "now" forward, and saying what happened."""

import math
from collections.abc import Callable, Sequence, Sized
from datetime import timedelta
from operator import attrgetter
from typing import NamedTuple, TypeVar

import streamlit as st

from pages.common.widgets import KEPT, md, problems
from pages.state import operation as followed
from relief_core.edits.change import Change
from relief_core.edits.events import DepotLost, RoadCut, RoutesDelayed
from relief_core.edits.news import Donation, NeedsMore, ShipmentLate, ShipmentLost, described, under_way
from relief_core.model.demand import NeedName, demand_of
from relief_core.model.stocks import stocks_of
from relief_core.replanning.operation import Operation
from relief_core.replanning.situation import Situation
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.columns import with_unit
from relief_core.scenario.dates import date_of, time_of
from relief_core.scenario.errors import InputError
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import counted
from relief_core.views.orders.order_book import time_title
from relief_core.views.plan_figures import quantity_title

T = TypeVar("T")


def _a_day_later(operation: Operation) -> Operation:
    scenario = operation.situation.scenario
    today = date_of(scenario.settings.now, scenario.settings)
    tomorrow = time_of(today + timedelta(days=1), scenario.settings) if today else math.inf
    return operation.moved_to(tomorrow) if tomorrow <= max(site.horizon for site in scenario.sites) else operation


def now_picker(operation: Operation) -> None:
    """A move can be taken back as far as the last news or adoption."""
    scenario, settings = operation.situation.scenario, operation.situation.scenario.settings
    earliest = next(step for step in reversed(operation.steps) if step.kind != "time").after.scenario.settings.now
    latest = max(earliest, *(site.horizon for site in scenario.sites))
    key, about = f"now-{operation.identity}", "Shipments that leave before this stay as they are."

    def move() -> None:
        value = st.session_state[key]
        now = value if isinstance(value, float) else time_of(value, settings)
        followed.take_step(lambda shown: shown.moved_to(min(max(now, earliest), latest)))

    first, date, last = (date_of(time, settings) for time in (earliest, settings.now, latest))
    label = md(time_title("Now", scenario))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if first and date and last:
            st.session_state[key] = date
            st.datetime_input(
                label, date, first, last, key=key, help=about, on_change=move, step=timedelta(hours=1), width=220
            )
            is_last_day = last - date < timedelta(days=1)
            st.button(
                "A day later", "repeat-day", on_click=followed.take_step, args=(_a_day_later,), disabled=is_last_day
            )
        else:
            st.session_state[key], step = settings.now, float(f"{latest / 50:.1g}")
            st.number_input(label, earliest, latest, "min", step, "%g", key, about, move, width=220)
        sent = len(scenario.deliveries) - len(operation.steps[0].after.scenario.deliveries)
        st.caption(f"{counted(sent, 'shipment')} sent so far, and {len(operation.situation.rows):,} still to leave.")


def _pick(label: str, options: Sequence[T], name_of: Callable[[T], str] = str) -> T:
    """The choice stays while it is on offer, although time passes and the options change places."""
    return st.selectbox(label, options, format_func=name_of, key=f"news-{label}", **KEPT)


def _delay(scenario: Scenario) -> float:
    label = md(with_unit("By how long", "time", scenario.settings))
    usual = float(f"{max(site.horizon for site in scenario.sites) / 20:.1g}")
    return st.number_input(label, value=usual, format="%g", width=170)


def _busy_first(situation: Situation, depots: list[str]) -> list[str]:
    """The depots with orders still to send come first."""
    busy = {row.depot for row in situation.rows}
    return sorted(dict.fromkeys(depots), key=lambda name: name not in busy)


def _road(situation: Situation) -> tuple[str, str]:
    routes, used = situation.scenario.routes, {(row.depot, row.site) for row in situation.rows}
    depot = _pick("From", _busy_first(situation, [route.depot for route in routes]))
    ends = sorted((route.site for route in routes if route.depot == depot), key=lambda site: (depot, site) not in used)
    return depot, _pick("To", ends)


def _road_cut(situation: Situation) -> Change:
    depot, site = _road(situation)
    return RoadCut(depot=depot, site=site)


def _road_slower(situation: Situation) -> Change:
    depot, site = _road(situation)
    return RoutesDelayed(depot=depot, site=site, delay=_delay(situation.scenario))


def _stocked_depots(scenario: Scenario) -> list[str]:
    """The depots that hold something or are still to get something, and so have something to lose."""
    totals = stocks_of(scenario).totals.sum(axis=1)
    return [depot.name for depot, total in zip(scenario.depots, totals, strict=True) if total > 0]


def _depot_lost(situation: Situation) -> Change:
    return DepotLost(depot=_pick("Depot", _busy_first(situation, _stocked_depots(situation.scenario))))


def _delivery(scenario: Scenario) -> int:
    return _pick("Shipment", under_way(scenario), lambda k: described(scenario.deliveries[k], scenario))


def _shipment_late(situation: Situation) -> Change:
    return ShipmentLate(delivery=_delivery(situation.scenario), delay=_delay(situation.scenario))


def _open_needs(scenario: Scenario) -> list[NeedName]:
    """The needs at sites where relief has not yet ended."""
    demand = demand_of(scenario)
    return [name for name, end in zip(demand.names, demand.needs.horizon, strict=True) if end > scenario.settings.now]


def _need(situation: Situation) -> Change:
    needs, item = _open_needs(situation.scenario), ""
    site = _pick("Site", list(dict.fromkeys(need.site for need in needs)))
    if catalogue_of(situation.scenario).names:
        item = _pick(
            "Item", ["", *(need.item for need in needs if need.site == site)], lambda name: name or "All items"
        )
    rise = st.number_input("Rise from now on (%)", value=20.0, step=5.0, format="%g", width=170)
    return NeedsMore(site=site, item=item or None, percent=rise)


def _donation(situation: Situation) -> Change:
    scenario = situation.scenario
    depot = _pick("Depot", [depot.name for depot in scenario.depots])
    item = _pick("Item", names) if (names := catalogue_of(scenario).names) else ""
    label = md(quantity_title(scenario, "Quantity", item or None))
    return Donation(depot=depot, item=item, amount=st.number_input(label, value=100.0, format="%g", width=170))


class _NewsForm(NamedTuple):
    subjects: Callable[[Scenario], Sized]  # what it can happen to; with nothing, it is not offered
    ask: Callable[[Situation], Change]  # draws its part of the form


FORMS = {
    RoadCut.title: _NewsForm(attrgetter("routes"), _road_cut),
    RoutesDelayed.title: _NewsForm(attrgetter("routes"), _road_slower),
    DepotLost.title: _NewsForm(_stocked_depots, _depot_lost),
    ShipmentLate.title: _NewsForm(under_way, _shipment_late),
    ShipmentLost.title: _NewsForm(under_way, lambda situation: ShipmentLost(delivery=_delivery(situation.scenario))),
    NeedsMore.title: _NewsForm(_open_needs, _need),
    Donation.title: _NewsForm(attrgetter("depots"), _donation),
}


def form(operation: Operation) -> None:
    possible = [name for name, kind in FORMS.items() if kind.subjects(operation.situation.scenario)]
    about = "Only what can happen now is listed. A shipment can be late or lost while it is on the road."
    with st.container(horizontal=True, vertical_alignment="bottom"):
        happened = st.selectbox("What happened", possible, key="happened", help=about, width=220, **KEPT)
        news = FORMS[happened].ask(operation.situation)
        # Each piece of news gets a new button, so that a second press of the old one adds nothing.
        told = sum(step.kind == "news" for step in operation.steps)
        adding = st.button("Add the news", f"add-news-{told}", icon=":material/add:")
    if adding:
        try:
            followed.keep(operation.told(news))
        except InputError as error:
            problems(error.problems, "**That news could not be added.**")
        else:
            st.rerun()

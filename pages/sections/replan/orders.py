"""A plan's main button, and the dispatch orders that it opens."""

import pandas as pd
import streamlit as st

from pages.common.widgets import download, headline, md, table
from pages.state import operation, runs, visit
from relief_core.advice.whole_loads import lower_minimums, workable_minimums
from relief_core.dispatch.rounding import Rounding, round_plan
from relief_core.edits.change import Change
from relief_core.edits.delays import RaiseDelayLimit, floor_needed
from relief_core.model.plan import Plan
from relief_core.replanning.operation import Operation
from relief_core.replanning.proposal import Preference
from relief_core.scenario.schema import digest_of
from relief_core.scenario.wording import counted, duration
from relief_core.views.orders.order_book import OrderBook, by_depot, by_site, sent_by_depot
from relief_core.views.orders.order_files import orders_csv, orders_page, orders_workbook
from relief_core.views.orders.rounding_words import rounding_cost

LISTS = {
    "What each depot sends": ("Depot", by_depot),
    "What each site should expect": ("Site", by_site),
    "What has left": ("Depot", sent_by_depot),
}


def button(plan: Plan, cheapest: Plan, name: str) -> None:
    """`cheapest` is the first plan of its front. `name` tells the plan from any other on the page."""
    about = "What to send, in whole units, with the times at which to leave."
    if st.button("Dispatch orders", f"orders-{name}", about, type="primary", icon=":material/local_shipping:"):
        _dialog(plan, cheapest)


@st.cache_resource(max_entries=50, show_spinner="Rounding to whole units…")
def _rounded(key: str, _plan: Plan) -> Rounding:
    return round_plan(_plan)


@st.dialog("Dispatch orders", width="large")
def _dialog(plan: Plan, cheapest: Plan) -> None:
    rounding = _rounded(digest_of([plan.scenario.digest, plan.rows]), plan)
    orders, book = rounding.orders, OrderBook.of(rounding)
    if not rounding.is_usable:
        st.error(f"**There are no usable orders.** {md(rounding_cost(rounding))}")
        _offer_mend(rounding)
        return
    headline(orders)
    st.markdown(md(f"{counted(len(orders.rows), 'order')}. {rounding_cost(rounding)}"))
    with st.container(horizontal=True):
        downloads(book, "dialog")
        about = "Follow these orders on the Re-plan page, and plan again when something happens."
        adopting = st.button("Adopt these orders", help=about, icon=":material/check:", type="primary")
    # The satisfaction to keep is that of the rounded orders, and the premium is that of the plan on its front.
    preference = Preference(orders.ceiling - orders.satisfaction, Preference.of(plan, cheapest).premium)
    running = operation.latest(operation.state()) if operation.current() else None
    if st.session_state.get("adopt-anyway") or (adopting and not running):
        operation.keep(Operation.begin(orders, preference))
        st.switch_page("pages/replan.py")
    if adopting and running:
        _ask_before_replacing(running)
    lists(book)


def _ask_before_replacing(running: Operation) -> None:
    name, steps = running.situation.scenario.name, counted(len(running.steps), "step")
    st.warning(
        f"**An operation is under way:** “{md(name)}”, with {steps}. These orders would begin a new one. The old one "
        "and its history would stay under **Recent work**."
    )
    with st.container(horizontal=True):
        st.button("Begin a new operation", "adopt-anyway", type="primary")
        st.button("Cancel")


def _offer_mend(rounding: Rounding) -> None:
    """A button that changes the scenario so that whole orders are possible, where such a change is known."""
    scenario, floor = rounding.plan.scenario, floor_needed(rounding.orders)
    mend: Change
    if rounding.lacks_whole_loads and workable_minimums(scenario):
        label, mend = "Lower the minimum shipment and solve", lower_minimums(scenario)
    elif floor and rounding.plan.feasible and not rounding.lacks_whole_loads:
        label = f"Set the delay limit to {md(duration(floor, scenario.settings))} and solve"
        mend = RaiseDelayLimit(floor=floor)
    else:
        return
    if st.button(label, type="primary"):
        visit.current().apply(mend, scenario)
        runs.start()
        st.rerun()


def downloads(book: OrderBook, place: str) -> None:
    title = f"{book.plan.scenario.name[:40]} orders"
    download("Page to print", lambda: orders_page(book), title, ".html", key=f"orders-page-{place}")
    download("Workbook", lambda: orders_workbook(book), title, ".xlsx", key=f"orders-book-{place}")
    download("CSV", lambda: orders_csv(book), title, ".csv", key=f"orders-csv-{place}")


def lists(book: OrderBook) -> None:
    shown = list(LISTS) if book.sent else list(LISTS)[:-1]
    for tab, title in zip(st.tabs(shown), shown, strict=True):
        place, listings_of = LISTS[title]
        listings = listings_of(book)
        with tab:
            if rows := [[listing.name, *row] for listing in listings for row in listing.rows]:
                table(pd.DataFrame(rows, columns=[place, *listings[0].header]))
            else:
                st.caption("Nothing more is to be sent.")

"""A plan's main button, and the dispatch orders that it opens."""

import pandas as pd
import streamlit as st

from pages.common import operation
from pages.common.widgets import download, md, table
from relief_core.model.plan import Plan
from relief_core.model.scenario import digest_of
from relief_core.model.wording import amount, counted
from relief_core.solver.whole.rounding import Rounding, round_plan
from relief_core.studies.operation import Operation
from relief_core.studies.replanning import TradeOff
from relief_core.views.order_files import orders_csv, orders_page, orders_workbook
from relief_core.views.orders import by_depot, by_site, rounding_cost

LISTS = {"What each depot sends": ("Depot", by_depot), "What each site should expect": ("Site", by_site)}


def button(plan: Plan, cheapest: Plan | None = None, name: str = "plan") -> None:
    """`cheapest` is the first plan of its front. `name` tells the plan from any other on the page."""
    about = "What to send, in whole units, with the times at which to leave."
    if st.button("Dispatch orders", f"orders-{name}", about, type="primary", icon=":material/local_shipping:"):
        _dialog(plan, cheapest or plan)


@st.cache_resource(max_entries=50, show_spinner="Rounding to whole units…")
def _rounded(key: str, _plan: Plan) -> Rounding:
    return round_plan(_plan)


@st.dialog("Dispatch orders", width="large")
def _dialog(plan: Plan, cheapest: Plan) -> None:
    rounding = _rounded(digest_of([plan.scenario.digest, plan.rows]), plan)
    orders = rounding.orders
    if orders.feasible:
        cost = amount(orders.cost, "money", plan.scenario.settings)
        st.markdown(md(f"{counted(len(orders.rows), 'order')}, at a total cost of {cost}. {rounding_cost(rounding)}"))
    else:
        st.error(f"**These orders are not feasible.** {md(rounding_cost(rounding))}")
    with st.container(horizontal=True):
        downloads(rounding, "dialog")
        about = "Follow these orders on the Re-plan page, and plan again when something happens."
        if operation.current():
            about += " They take the place of the operation that is there now, and of its history."
        if st.button("Adopt these orders", help=about, icon=":material/check:", type="primary"):
            premium = TradeOff.of(plan, cheapest).premium
            operation.keep(Operation.begin(orders, TradeOff(orders.ceiling - orders.satisfaction, premium)))
            st.switch_page("pages/replan.py")
    lists(orders)


def downloads(rounding: Rounding, place: str) -> None:
    title = f"{rounding.orders.scenario.name[:40]} orders"
    download("Page to print", lambda: orders_page(rounding), title, ".html", key=f"orders-page-{place}")
    download("Workbook", lambda: orders_workbook(rounding), title, ".xlsx", key=f"orders-book-{place}")
    download("CSV", lambda: orders_csv(rounding), title, ".csv", key=f"orders-csv-{place}")


def lists(orders: Plan) -> None:
    for tab, (place, listings_of) in zip(st.tabs(list(LISTS)), LISTS.values(), strict=True):
        listings = listings_of(orders)
        with tab:
            if rows := [[own.name, *row] for own in listings for row in own.rows]:
                table(pd.DataFrame(rows, columns=[place, *listings[0].header]))
            else:
                st.caption("Nothing more is to be sent.")

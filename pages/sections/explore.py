"""Views of the chosen plan."""

import streamlit as st

from pages.common import runs
from pages.common.widgets import KEPT, chart, download, figures, kept_waiting, table
from relief_core.files.plans import plan_csv
from relief_core.model.plan import Plan
from relief_core.model.supply import relief_period
from relief_core.solver.result import Result
from relief_core.studies.choice import balanced
from relief_core.views import tables
from relief_core.views.charts import comparisons, flows, plans
from relief_core.views.charts.style import ALERT, MAIN, quantity_title
from relief_core.views.report import plan_report
from relief_core.views.workbook import plan_workbook


def downloads(result: Result, plan: Plan, name: str) -> None:
    title = f"{plan.scenario.name[:40]} {name}"
    with st.container(horizontal=True):
        download("Plan (CSV)", lambda: plan_csv(plan), title, ".csv", key=f"csv-{name}")
        download("Workbook", lambda: plan_workbook(result, plan), title, ".xlsx", key=f"book-{name}")
        download("Report", lambda: plan_report(result, plan), title, ".html", key=f"report-{name}")


def _until(plan: Plan) -> float | None:
    end = plans.last_shortage(plan)
    zoom = end < relief_period(plan.scenario).end and st.toggle("Zoom in on the shortages", key="zoom", **KEPT)
    return end if zoom else None


def stock(result: Result, plan: Plan) -> None:
    names = [site.name for site in plan.sites]
    shortest = [site.name for site in sorted(result.plans[0].sites, key=lambda site: -site.short_share)]
    shown = names
    if len(names) > 3:
        shown = st.multiselect("Sites", names, shortest[:3], key=f"sites-{runs.key()}", max_selections=30, **KEPT)
    until = _until(plan)
    st.caption(plans.STOCK_KEY)
    for name in shown:
        chart(plans.stock_over_time(plan, names.index(name), until), "A site's stock over time")


def timeline(result: Result, plan: Plan) -> None:
    until = _until(plan)
    st.caption(plans.TIMELINE_KEY)
    chart(plans.timeline(plan, until), "Shipments and shortages over time")


def shipments(result: Result, plan: Plan) -> None:
    st.caption("How much each depot sends to each site.")
    chart(plans.quantities(plan), "Quantities by depot and site")
    table(tables.shipments(plan))


def costs(result: Result, plan: Plan) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        chart(plans.costs(plan), "Cost by site and kind")
    with right:
        chart(plans.depots(plan), "Each depot's use")
    table(tables.sites(plan))


def flow_map(result: Result, plan: Plan) -> None:
    if flows.has_map(plan.scenario):
        zoom = st.toggle("Zoom in on the sites", key="map-zoom", **KEPT)
        st.caption(flows.KEY)
        chart(flows.flow_map(plan, zoom), "A map of the flows", width="content")
    else:
        st.info("For a map, give sites and depots a latitude and longitude. The coastal cyclone sample has them.")


def stages(result: Result, plan: Plan) -> None:
    st.caption(
        "A stage runs from one arrival at a site to the next. Its stock is what was left over plus what arrives, and "
        "is below zero while a backlog is open. Wait is the unbroken time out of stock."
    )
    table(tables.stages(plan), height=500)


def steps(result: Result, plan: Plan) -> None:
    st.caption("Every plan on the front, and what the step up from the one before it costs.")
    table(tables.front(result), height="auto")


def side_by_side(result: Result, plan: Plan) -> None:
    if len(result.plans) == 1:
        st.info("The front has only this plan.")
        return
    usual = balanced(result.plans) or len(result.plans) - 1
    number = st.number_input("Compare with plan", 1, len(result.plans), usual + 1, key=f"rival-{runs.key()}", width=200)
    pair = {"Chosen plan": plan, f"Plan {number}": result.plans[number - 1]}
    kept_waiting(result.plans[number - 1])
    left, right = st.columns(2, gap="large")
    with left:
        figures(tables.side_by_side(pair))
    with right:
        shortages = {name: {site.name: site.shortage for site in own.sites} for name, own in pair.items()}
        figure = comparisons.grouped(shortages, quantity_title(plan.scenario, "Shortage"), [MAIN, ALERT])
        chart(figure, "Each site's shortage in both plans")


VIEWS = {
    "Stock": stock, "Timeline": timeline, "Shipments": shipments, "Costs and depots": costs, "Map": flow_map,
    "Stages": stages, "All plans": steps, "Side by side": side_by_side,
}  # fmt: skip

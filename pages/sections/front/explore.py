"""Views of the chosen plan. Each takes the item to show, or None for all."""

import streamlit as st

from pages.common.widgets import (
    IN_ADDRESS,
    answer,
    bullets,
    chart,
    details,
    download,
    figures,
    kept_waiting,
    md,
    plans_by_item,
    table,
    text_size,
)
from pages.sections.front import why_short
from pages.sections.replan import orders
from pages.state import runs, visit
from relief_core.advice.competition import relief_period
from relief_core.files.plans import plan_csv
from relief_core.model.plan import Plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.wording import OBJECTIVE_TITLE
from relief_core.solver.result import Result
from relief_core.studies.choice import balanced, defensible
from relief_core.views import plan_tables
from relief_core.views.charts import comparisons, depots, flows
from relief_core.views.charts import sites as site_charts
from relief_core.views.charts.style import ALERT, MAIN
from relief_core.views.documents.report import plan_report
from relief_core.views.documents.workbook import plan_workbook
from relief_core.views.plan_figures import need_name
from relief_core.views.text import plan_words

STOCK_CHARTS = 3  # Only so many are drawn until the user picks more, since each one slows the page.


def hand_over(result: Result, plan: Plan, name: str) -> None:
    """The buttons that take a plan away. `name` tells it from any other on the page."""
    title = f"{plan.scenario.name[:40]} {name}"
    with st.container(horizontal=True):
        orders.button(plan, result.plans[0], name)
        download("Plan (CSV)", lambda: plan_csv(plan), title, ".csv", key=f"csv-{name}")
        download("Workbook", lambda: plan_workbook(result, plan), title, ".xlsx", key=f"book-{name}")
        download("Report", lambda: plan_report(result, plan), title, ".html", key=f"report-{name}")


def sites(result: Result, plan: Plan, item: str | None) -> None:
    scenario, needs = plan.scenario, [k for k, need in enumerate(plan.needs) if item in (None, need.item)]
    st.markdown(bullets(plan_words.shortages(plan, item)))
    if not needs:
        return
    why_short.show(result, plan, item)
    st.subheader("Shipments and shortages over time", anchor=False)
    end = site_charts.last_shortage(plan)
    zoom = end < relief_period(scenario).end and st.toggle("Zoom in on the shortages", key="zoom", **IN_ADDRESS)
    until = end if zoom else None
    chart(site_charts.timeline(plan, item, until), "Shipments and shortages over time")
    st.caption(site_charts.timeline_key(scenario))
    st.subheader("Stock over time", anchor=False)
    if len(needs) > STOCK_CHARTS:
        worst_served = sorted(needs, key=lambda k: -result.plans[0].needs[k].short_share)[:STOCK_CHARTS]
        key = f"sites-{runs.key()[:6]}-{needs[0]}-{len(needs)}"  # another run or item has its own choice of sites
        needs = st.multiselect(
            "Sites", needs, worst_served, lambda k: need_name(plan.needs[k]), key, max_selections=30, **IN_ADDRESS
        )
    for k in needs:
        chart(site_charts.stock_over_time(plan, k, until), "A site's stock over time")
    st.caption(md(site_charts.stock_key(scenario)))
    if box := details("Each site's figures"):
        with box:
            table(plan_tables.sites(plan, item))
            st.caption(plan_words.TERMS)
            chart(site_charts.costs(plan, item), f"{OBJECTIVE_TITLE}, by site and kind")
    if box := details("Stage by stage", "Stages"):
        with box:
            st.caption(
                "A stage runs from one arrival at a site to the next. Its stock is what was left over plus what "
                "arrives, and is below zero while a backlog is open. Wait is the unbroken time out of stock."
            )
            table(plan_tables.stages(plan, item), height=500)


def shipments(result: Result, plan: Plan, item: str | None) -> None:
    answer(plan_words.sending(plan, item), "shipments")
    if flows.has_map(plan.scenario):
        with st.container(horizontal=True):
            place = st.container(width="content")
            with st.container(width=260):
                zoom = st.toggle("Zoom in on the sites", key="map-zoom", **IN_ADDRESS)
                st.caption(flows.KEY)
            with place:
                chart(flows.flow_map(plan, item, zoom, text_size()), "A map of the flows", width="content")
    table(plan_tables.shipments(plan, item))
    st.subheader("Who sends how much to whom", anchor=False)
    if catalogue_of(plan.scenario).pools(item):
        st.caption("All items together, by weight.")
    chart(depots.quantities(plan, item), "Quantities by depot and site")
    if not flows.has_map(plan.scenario):
        st.caption("For a map, give sites and depots a latitude and longitude. The coastal cyclone sample has them.")


def _usual_rival(result: Result, place: int) -> int:
    """The balanced plan or, if that is the chosen one, an end of the front."""
    sound = defensible(result.plans)
    return next(k for k in (balanced(result.plans), sound[0], sound[-1], 0, len(result.plans) - 1) if k != place)


def compare(result: Result, plan: Plan, item: str | None) -> None:
    if len(result.plans) == 1:
        st.info("The front has only this plan.")
        return
    place, sentence = visit.current().plan, st.container()
    usual = _usual_rival(result, place)
    left, right = st.columns(2, gap="large")
    with left:
        others = [k for k in range(len(result.plans)) if k != place]
        key = f"beside-{runs.key()[:6]}-{place + 1}"  # each chosen plan has a rival of its own
        other = st.selectbox(
            "Compare with", others, others.index(usual), lambda k: f"Plan {k + 1}", key, width=200, bind="query-params"
        )
        pair = {f"Plan {other + 1}": result.plans[other], f"Plan {place + 1}": plan}
        figures(plan_tables.side_by_side(pair))
    with right:
        chart(comparisons.short_shares(pair, [ALERT, MAIN], item), "Each site's shortage in both plans")
        kept_waiting(result.plans[other], f"Plan {other + 1}")
    with sentence:
        answer(plan_words.against(result, other, place), "compare")
    plans_by_item(pair)
    if box := details("All plans, and what each step changes", "All plans"):
        with box:
            table(plan_tables.front(result), height="auto")

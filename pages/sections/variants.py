"""A baseline beside named variants."""

import streamlit as st

from pages.common import runs, work
from pages.common.visit import Visit, find_scenario, store
from pages.common.widgets import chart, download, md, problems, table
from relief_core.model.changes import EVENTS, after_event, differences
from relief_core.model.columns import COLUMNS, with_unit
from relief_core.model.errors import InputError, listed
from relief_core.model.scenario import Scenario, clean_text
from relief_core.model.supply import relief_period
from relief_core.studies.variants import BASELINE, WhatIf, run_variants
from relief_core.views import tables
from relief_core.views.charts import comparisons, fronts
from relief_core.views.charts.style import quantity_title

MOST = 7
Scenarios = dict[str, Scenario]  # the baseline first


def _keep(here: Visit, scenarios: Scenarios) -> None:
    here.keep("variants", [[name, store().keep_scenario(scenario)] for name, scenario in scenarios.items()])


def _add(here: Visit, scenarios: Scenarios, name: str, scenario: Scenario) -> None:
    if len(scenarios) > MOST:
        raise InputError(f"At most {MOST} variants can stand side by side. Remove one first.")
    try:
        name = clean_text(name[:80])
    except ValueError as error:
        raise InputError(f"The variant's name {error}") from None
    name = next(own for own in [name, *(f"{name} ({n})" for n in range(2, MOST + 3))] if own not in scenarios)
    _keep(here, scenarios | {name: scenario})
    st.rerun()


def _event_form(here: Visit, scenarios: Scenarios) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        source = st.selectbox("Starting from", list(scenarios)) if len(scenarios) > 1 else BASELINE
        baseline = scenarios[source]
        event = EVENTS[st.selectbox("What if", list(EVENTS), format_func=lambda key: EVENTS[key].title)]
        names = [place.name for place in getattr(baseline, event.place)]
        place = st.selectbox("Where", [*names, ""], format_func=lambda name: name or f"All {event.place}")
        usual = {
            "earliest": relief_period(baseline).end / 100, "demand": 10, "urgency": 0.9,
            "stock": sum(depot.stock for depot in baseline.depots) / len(baseline.depots) / 10,
        }  # fmt: skip
        unit = "" if event.key == "demand" else COLUMNS[event.table][event.key].unit
        label, size = md(with_unit(event.size, unit, baseline.settings)), float(f"{usual[event.key]:.1g}")
        if event.size:
            size = st.number_input(label, value=size, step=size / 10 or 1.0, format="%g", width=170)
        name = st.text_input("Name", placeholder="Optional")
        adding = st.button("Add variant", type="primary", icon=":material/add:")
    if adding:
        described, variant = after_event(baseline, event, place or None, size)
        _add(here, scenarios, name.strip() or (described if source == BASELINE else f"{source}; {described}"), variant)


def _baseline_row(here: Visit, scenarios: Scenarios) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if all(here.scenario.digest != own.digest for own in scenarios.values()):
            st.markdown(
                f"The scenario on the Scenario page differs from the baseline, **{md(scenarios[BASELINE].name)}**."
            )
            name = st.text_input("Name of the edited scenario", "My edits", label_visibility="collapsed", width=200)
            if st.button("Add it as a variant"):
                _add(here, scenarios, name.strip() or "My edits", here.scenario)
            about = "The variants were made from the old baseline, so they go with it."
            st.button("Start afresh from it", help=about, on_click=_keep, args=(here, {BASELINE: here.scenario}))
        else:
            st.markdown(
                f"The baseline is **{md(scenarios[BASELINE].name)}**. Add an event, or change anything by hand."
            )
            if st.button("Keep the baseline, and edit the tables", icon=":material/table_edit:"):
                _keep(here, scenarios)
                st.switch_page("pages/scenario.py")


def _results(study: WhatIf, baseline: Scenario) -> None:
    table(tables.variants(study, baseline))
    st.caption(
        "Each row is the cheapest plan. Where routes differ, satisfaction changes by its distance from the ceiling."
    )
    for name, result in study.results.items():
        if not result.plans:
            st.error(f"**{md(name)}.** {md(result.message)}")
    if solved := {name: result.plans for name, result in study.results.items() if result.plans}:
        left, right = st.columns(2, gap="large")
        with left:
            if alike := {name: plans for name, plans in solved.items() if study.comparable(name)}:
                chart(fronts.overlaid(baseline, alike), "The fronts of the baseline and its variants")
            if unlike := [name for name in solved if name not in alike]:
                st.caption(md(f"Left out, as satisfaction is measured in another way: {listed(unlike)}."))
        with right:
            shortages = {name: {site.name: site.shortage for site in own[0].sites} for name, own in solved.items()}
            title = quantity_title(baseline, "Shortage in the cheapest plan")
            chart(comparisons.grouped(shortages, title), "Each site's shortage in each variant")
        with st.expander("Change in each site's shortage"):
            table(tables.shortage_changes(study, baseline))
    download("The comparison (CSV)", study.csv, f"{baseline.name[:40]} what if", ".csv")


def show(here: Visit) -> None:
    runs.unfinished_edits()
    kept = {name: find_scenario(digest) for name, digest in here.documents.get("variants", [])}
    scenarios = {BASELINE: here.scenario} | {name: scenario for name, scenario in kept.items() if scenario}
    try:
        _baseline_row(here, scenarios)
        _event_form(here, scenarios)
    except InputError as error:
        problems(error.problems, "**That variant could not be added.**")
    baseline, parameters = scenarios[BASELINE], here.parameters
    variants = {name: scenario for name, scenario in scenarios.items() if name != BASELINE}
    if not variants:
        st.info("Choose what happens, and press **Add variant**. It will be solved and set beside the baseline.")
        return
    request = [[[name, own.digest] for name, own in scenarios.items()], parameters.model_dump()]
    if study := work.outcome("variants", request, lambda runner: run_variants(baseline, variants, parameters, runner)):
        _results(study, baseline)
    st.subheader("What differs from the baseline", anchor=False)
    for n, (name, variant) in enumerate(variants.items()):
        with st.expander(md(name), expanded=len(variants) == 1):
            table(tables.differences(differences(baseline, variant)))
            with st.container(horizontal=True):
                if st.button("Open as the scenario", key=f"open-{n}"):
                    here.load(variant)
                    st.switch_page("pages/scenario.py")
                rest = {other: own for other, own in scenarios.items() if other != name}
                st.button("Remove", key=f"remove-{n}", on_click=_keep, args=(here, rest))

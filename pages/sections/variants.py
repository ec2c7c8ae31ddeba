"""A baseline beside named variants."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.common import dead_end, runs, work
from pages.common.visit import Visit, find_scenario, store
from pages.common.widgets import KEPT, answer, chart, details, download, md, problems, table
from relief_core.model.changes import EVENTS, after_event, differences
from relief_core.model.columns import with_unit
from relief_core.model.errors import InputError, listed
from relief_core.model.plan import Plan
from relief_core.model.scenario import Scenario, clean_text
from relief_core.model.supply import relief_period
from relief_core.model.transport import transport_of
from relief_core.studies.choice import balanced, defensible, opening
from relief_core.studies.variants import BASELINE, WhatIf, run_variants
from relief_core.studies.way_out import WayOut
from relief_core.views import findings, study_tables
from relief_core.views.charts import comparisons, fronts
from relief_core.views.reading import quantity_title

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


def try_out(here: Visit, baseline: Scenario, name: str, variant: Scenario) -> None:
    """Open the What-if page on one more variant of `baseline`, compared at the cheap end. Earlier variants stay."""
    others = {own: scenario for own, scenario in _scenarios(here).items() if own not in (BASELINE, name)}
    _keep(here, {BASELINE: baseline, **dict(list(others.items())[1 - MOST :]), name: variant})
    st.session_state["compare-at-cheapest"] = True
    st.switch_page("pages/what_if.py")


def _scenarios(here: Visit) -> Scenarios:
    kept = {name: find_scenario(digest) for name, digest in here.documents.get("variants", [])}
    return {BASELINE: here.scenario} | {name: scenario for name, scenario in kept.items() if scenario}


def _one_or_all(label: str, names: list[str], everyone: str, all_first: bool = False) -> str | None:
    choices = ["", *names] if all_first else [*names, ""]
    return st.selectbox(label, choices, format_func=lambda name: name or everyone) or None


def _usual_size(baseline: Scenario, key: str, item: str | None) -> float:
    transport = transport_of(baseline)
    stocks = transport.total_stock()
    usual = {
        "earliest": relief_period(baseline).end / 100,
        "demand": 10,
        "urgency": 0.9,
        "stock": (stocks[:, transport.item_at[item]] if item else stocks).mean() / 10,
    }
    return float(f"{usual[key]:.1g}")


def _event_form(here: Visit, scenarios: Scenarios) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        source = st.selectbox("Starting from", list(scenarios)) if len(scenarios) > 1 else BASELINE
        baseline, site, item, size = scenarios[source], None, None, 0.0
        kind = st.selectbox("What if", list(EVENTS), format_func=lambda key: EVENTS[key].title, width=230)
        event, items = EVENTS[kind], [own.name for own in baseline.items]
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
    if adding:
        described, variant = after_event(baseline, event, place, size, site, item)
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


def _at_trade_off(here: Visit, study: WhatIf) -> WhatIf:
    """Lets the visitor say where on the baseline's front to compare. At first it is at the plan that they chose."""
    base = study.results.get(BASELINE)
    if base is None or len(base.plans) < 2:
        return study
    run = runs.finished(base.scenario)
    own = runs.chosen(run) if run and run.plans else base.plans[opening(base.plans)]
    choices = {
        "chosen": own,
        "cheapest": base.plans[0],
        "balanced": base.plans[balanced(base.plans)],
        "satisfying": base.plans[defensible(base.plans)[-1]],
    }
    labels = {"cheapest": "Cheapest", "balanced": "Balanced", "satisfying": "Most satisfying"}
    labels["chosen"] = f"Your plan, {here.plan + 1}" if run and run.plans else "Cheapest that keeps no one waiting"
    first = next((key for key in list(choices)[1:] if choices[key].rows == own.rows), "chosen")
    if run and run.plans and here.plan == 0:
        first = "cheapest"
    if first != "chosen":
        del choices["chosen"]
    key = f"compare-at-{base.scenario.digest}-{runs.key()}-{here.plan}"  # a new choice of plan starts afresh
    if st.session_state.pop("compare-at-cheapest", False):
        st.session_state[key] = "cheapest"
    about = "Each variant is shown by its cheapest plan that is as satisfying as this plan of the baseline."
    at = st.segmented_control(
        "Compare at",
        list(choices),
        default=first,
        required=True,
        format_func=labels.__getitem__,
        key=key,
        **KEPT,
        help=about,
    )
    return replace(study, trade_off=choices[at] if at and at != "cheapest" else None)


def _results(here: Visit, study: WhatIf, scenarios: Scenarios) -> None:
    baseline = scenarios[BASELINE]
    with st.container(horizontal=True):
        sentences = st.container()
        study = _at_trade_off(here, study)
    with sentences:
        answer("\n".join(findings.variant_effects(study)))
    for name in [name for name, result in study.results.items() if not result.plans]:
        dead_end.show(scenarios[name], here.parameters, partial(_relax, here, scenarios, name), name)
    if plans := {name: plan for name in study.results if (plan := study.plan(name))}:
        left, right = st.columns(2, gap="large")
        with left:
            if alike := {name: plan for name, plan in plans.items() if study.comparable(name)}:
                own = {name: _sound(study.results[name].plans, plan) for name, plan in alike.items()}
                chart(
                    fronts.overlaid(baseline, own, list(alike.values())), "The fronts of the baseline and its variants"
                )
            if unlike := [name for name in plans if name not in alike]:
                st.caption(md(f"Left out, as satisfaction is measured in another way: {listed(unlike)}."))
        with right:
            chart(comparisons.short_shares(plans), "Each site's shortage in each variant")
    table(study_tables.variants(study, baseline))
    st.caption("The table and the bars show the ringed plans. Plans that keep more sites waiting are not drawn.")
    if box := details("Change in each site's shortage"):
        with box:
            table(study_tables.shortage_changes(study, baseline))
    download("The comparison (CSV)", study.csv, f"{baseline.name[:40]} what if", ".csv")


def _sound(front: Sequence[Plan], compared: Plan) -> list[Plan]:
    """The plans that keep no more sites waiting than the one that is compared."""
    return [plan for plan in front if len(plan.kept_waiting) <= len(compared.kept_waiting)]


def _relax(here: Visit, scenarios: Scenarios, name: str, way: WayOut) -> None:
    here.parameters = here.parameters.model_copy(update={"algorithm": "enhanced"})  # the one that found that plan
    _keep(here, scenarios | {name: way.result.scenario})


def _form(here: Visit, scenarios: Scenarios) -> None:
    try:
        _baseline_row(here, scenarios)
        _event_form(here, scenarios)
    except InputError as error:
        problems(error.problems, "**That variant could not be added.**")


def show(here: Visit) -> None:
    runs.unfinished_edits()
    scenarios, results = _scenarios(here), st.container()
    baseline, parameters = scenarios[BASELINE], here.parameters
    variants = {name: scenario for name, scenario in scenarios.items() if name != BASELINE}
    if variants:
        st.subheader("Add another variant", anchor=False)
    _form(here, scenarios)
    if not variants:
        st.info("Choose what happens, and press **Add variant**. It will be solved and set beside the baseline.")
        return
    request = [[[name, own.digest] for name, own in scenarios.items()], parameters.model_dump()]
    with results:
        if study := work.outcome("variants", request, lambda run: run_variants(baseline, variants, parameters, run)):
            _results(here, study, scenarios)
    st.subheader("What differs from the baseline", anchor=False)
    for n, (name, variant) in enumerate(variants.items()):
        with st.expander(md(name), expanded=len(variants) == 1):
            table(study_tables.differences(differences(baseline, variant)))
            with st.container(horizontal=True):
                if st.button("Open as the scenario", key=f"open-{n}"):
                    here.load(variant)
                    st.switch_page("pages/scenario.py")
                rest = {other: own for other, own in scenarios.items() if other != name}
                st.button("Remove", key=f"remove-{n}", on_click=_keep, args=(here, rest))

"""A baseline beside named variants."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.common import dead_end
from pages.common.widgets import answer, chart, details, md, plans_by_item, problems, table
from pages.sections.what_if import event_form
from pages.state import runs, studies, work
from pages.state.visit import Visit, find_scenario, store
from relief_core.edits.change import Change
from relief_core.edits.differences import differences
from relief_core.model.plan import Plan
from relief_core.scenario.errors import InputError, listed
from relief_core.scenario.schema import Scenario, clean_text, digest_of
from relief_core.solver.parameters import Parameters
from relief_core.studies.choice import TradeOff, balanced_among, defensible, opening
from relief_core.studies.requests import VariantsRequest
from relief_core.studies.variants import BASELINE, WhatIf, run_variants
from relief_core.studies.way_out import WayOut
from relief_core.views.charts import comparisons, fronts
from relief_core.views.studies import variants

MOST_VARIANTS = 7  # More variants than this could not be told apart by their colours in one chart.
Scenarios = dict[str, Scenario]  # the baseline first
Changes = dict[str, tuple[Change, ...]]  # by variant


def _request(here: Visit) -> VariantsRequest:
    return studies.asked(here, VariantsRequest) or VariantsRequest()


def _scenarios(here: Visit) -> Scenarios:
    kept = {name: find_scenario(digest) for name, digest in _request(here).scenarios}
    return {BASELINE: here.scenario} | {name: scenario for name, scenario in kept.items() if scenario}


def _parameters(here: Visit) -> Parameters:
    """Those that the address holds: the last run's, if there is one."""
    parameters = (here.run or here).parameters
    return parameters.model_copy(update={"algorithm": "enhanced"}) if _request(here).enhanced else parameters


def _amend(here: Visit, **changes: object) -> None:
    studies.ask(here, _request(here).model_copy(update=changes))


def _keep(here: Visit, scenarios: Scenarios, made_by: Changes | None = None) -> None:
    """Make these the baseline and its variants. If any of the present variants go, Undo can bring them back.

    `made_by` has the changes of the variants that are new or altered. The others keep theirs while the baseline stays.
    """
    before = _request(here)
    digests = tuple((name, store().keep_scenario(scenario)) for name, scenario in scenarios.items())
    if digests != before.scenarios:
        known = (before.changes if digests[:1] == before.scenarios[:1] else {}) | (made_by or {})
        changes = {name: known[name] for name in scenarios if known.get(name)}
        loses_one = any(name not in scenarios for name, _ in before.scenarios)
        _amend(here, scenarios=digests, changes=changes, before_removal=before if loses_one else None)


def _changes_after(here: Visit, source: str, change: Change) -> tuple[Change, ...]:
    """The changes from the baseline to `source`, and then one more. There are none if `source` was edited by hand."""
    earlier = _request(here).changes.get(source, ())
    return (*earlier, change) if earlier or source == BASELINE else ()


def _add(here: Visit, name: str, scenario: Scenario, changes: tuple[Change, ...] = ()) -> None:
    scenarios = _scenarios(here)
    if len(scenarios) > MOST_VARIANTS:
        raise InputError(f"At most {MOST_VARIANTS} variants can stand side by side. Remove one first.")
    try:
        name = clean_text(name[:80])
    except ValueError as error:
        raise InputError(f"The variant's name {error}") from None
    name = next(
        free for free in [name, *(f"{name} ({n})" for n in range(2, MOST_VARIANTS + 3))] if free not in scenarios
    )
    _keep(here, scenarios | {name: scenario}, {name: changes})
    st.rerun()


def _remove(here: Visit, name: str) -> None:
    _keep(here, {other: scenario for other, scenario in _scenarios(here).items() if other != name})


def _relax(here: Visit, name: str, way: WayOut) -> None:
    made_by = {name: _changes_after(here, name, way.change)} if way.change and name != BASELINE else None
    _keep(here, _scenarios(here) | {name: way.result.scenario}, made_by)
    _amend(here, enhanced=True)


def try_out(here: Visit, baseline: Scenario, change: Change, at_chosen_plan: bool = False) -> None:
    """Open the What-if page on one more variant of `baseline`. Its other variants stay.

    They are compared at the cheap end, or else at the plan that the visitor has chosen.
    """
    scenarios, name = _scenarios(here), change.label
    others = [pair for pair in scenarios.items() if pair[0] not in (BASELINE, name)]
    staying = others[1 - MOST_VARIANTS :] if scenarios[BASELINE].digest == baseline.digest else []
    _keep(here, {BASELINE: baseline, **dict(staying), name: change.applied_to(baseline)}, {name: (change,)})
    _amend(here, compare_at="chosen" if at_chosen_plan else "cheapest", chosen=_chosen_plan_key(here, baseline))
    st.switch_page("pages/what_if.py")


def _chosen_plan_key(here: Visit, baseline: Scenario) -> str:
    """Identifies the run and the plan that the visitor has chosen; empty if they have not solved the baseline."""
    return f"{runs.key()}-{here.plan}" if studies.chosen_plan(baseline) else ""


def _offer_undo(here: Visit) -> None:
    request = _request(here)
    if before := request.before_removal:
        gone = [f"“{name}”" for name, _ in before.scenarios if name not in dict(request.scenarios)]
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(md(f"Removed {listed(gone, 3)}."), width="content")
            key = f"undo-{digest_of(before.scenarios)}"
            st.button("Undo", key, icon=":material/undo:", on_click=studies.ask, args=(here, before))


def _other_scenario(here: Visit, scenarios: Scenarios) -> None:
    """Stands above all else when the baseline is not the scenario that the visitor has open."""
    baseline, current = md(scenarios[BASELINE].name), md(here.scenario.name)
    st.warning(
        f"**The scenario has changed.** The baseline here is still “{baseline}”, as it was; “{current}” is open."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        about = "The variants were made from the old baseline, so they go with it. This can be undone."
        st.button("Start afresh from it", help=about, on_click=_keep, args=(here, {BASELINE: here.scenario}))
        if all(here.scenario.digest != scenario.digest for scenario in scenarios.values()):
            adding = st.button("Add it as a variant")
            name = st.text_input("Name of the edited scenario", "My edits", label_visibility="collapsed", width=200)
            if adding:
                _add(here, name.strip() or "My edits", here.scenario)


def _form(here: Visit, scenarios: Scenarios) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"The baseline is **{md(scenarios[BASELINE].name)}**. Add an event, or change anything by hand.")
        if st.button("Keep the baseline, and edit the tables", icon=":material/table_edit:"):
            _keep(here, scenarios)
            st.switch_page("pages/scenario.py")
    if made := event_form.show(scenarios):
        name, source, event = made
        _add(here, name, event.applied_to(scenarios[source]), _changes_after(here, source, event))


def _at_trade_off(here: Visit, study: WhatIf) -> WhatIf:
    """Lets the visitor say where on the baseline's front to compare. At first it is at the plan that they chose."""
    base = study.results.get(BASELINE)
    if base is None or len(base.plans) < 2:
        return study
    sound, chosen, request = defensible(base.plans), studies.chosen_plan(base.scenario), _request(here)
    labels = {"cheapest": "Cheapest", "balanced": "Balanced", "satisfying": "Most satisfying"}
    plans = {
        "cheapest": base.plans[0],
        "balanced": base.plans[balanced_among(base.plans, sound)],
        "satisfying": base.plans[sound[-1]],
    }
    plan = chosen or base.plans[opening(base.plans)]
    # The plan gets an option of its own only if it is none of those three.
    usual = "cheapest" if chosen and not here.plan else next((k for k in plans if plans[k].rows == plan.rows), "chosen")
    if usual == "chosen":
        plans["chosen"] = plan
        labels["chosen"] = f"Your plan, {here.plan + 1}" if chosen else "Cheapest with least waiting"
    plan_key = _chosen_plan_key(here, base.scenario)
    start = request.compare_at if request.chosen == plan_key and request.compare_at in plans else usual
    at = st.segmented_control(
        "Compare at",
        list(plans),
        default=start,
        required=True,
        format_func=labels.__getitem__,
        key=f"compare-at-{here.version}-{base.scenario.digest}-{plan_key}",
        help="Each variant is shown by its cheapest plan that is as satisfying as this plan of the baseline.",
    )
    if at and at != start:
        _amend(here, compare_at=at, chosen=plan_key)
    return replace(study, trade_off=TradeOff.of(plans[at]) if at and at != "cheapest" else None)


def _results(here: Visit, study: WhatIf, scenarios: Scenarios) -> None:
    baseline, finding = scenarios[BASELINE], st.container()
    study = _at_trade_off(here, study)
    with finding:
        answer(variants.finding(study))
    for name in [name for name, result in study.results.items() if not result.plans]:
        dead_end.show(scenarios[name], _parameters(here), partial(_relax, here, name), name)
    if plans := {name: plan for name in study.results if (plan := study.plan(name))}:
        left, right = st.columns(2, gap="large")
        with left:
            if alike := {name: plan for name, plan in plans.items() if study.comparable(name)}:
                drawn = {name: _worth_drawing(study.results[name].plans, alike.values()) for name in alike}
                chart(
                    fronts.overlaid(baseline, drawn, list(alike.values())),
                    "The fronts of the baseline and its variants",
                )
            if unlike := [name for name in plans if name not in alike]:
                st.caption(md(f"Left out, as satisfaction is measured in another way: {listed(unlike)}."))
        with right:
            chart(comparisons.short_shares(plans), "Each site's shortage in each variant")
    st.caption("The bars and the table show the ringed plans. Plans that keep more sites waiting are not drawn.")
    studies.table_with_download(variants.table(study, baseline), "The comparison", baseline)
    plans_by_item(plans, "Variant")
    if box := details("Change in each site's shortage"):
        with box:
            studies.table_with_download(variants.shortage_changes(study, baseline), "The shortages", baseline)


def _worth_drawing(front: Sequence[Plan], compared: Iterable[Plan]) -> list[Plan]:
    """The plans that keep no more sites waiting than one of those that are compared. All fronts are cut alike."""
    most = max(len(plan.kept_waiting) for plan in compared)
    return [plan for plan in front if len(plan.kept_waiting) <= most]


def _differences(here: Visit, baseline: Scenario, others: Scenarios) -> None:
    st.subheader("What differs from the baseline", anchor=False)
    for name, variant in others.items():
        with st.expander(md(name), expanded=len(others) == 1):
            if changes := _request(here).changes.get(name):
                st.caption(md(" ".join(change.words(baseline) for change in changes)))
            table(variants.differences(differences(baseline, variant)))
            with st.container(horizontal=True):
                if st.button("Open as the scenario", key=f"open-{digest_of(name)}"):
                    here.load(variant)
                    st.switch_page("pages/scenario.py")
                st.button("Remove", key=f"remove-{digest_of(name)}", on_click=_remove, args=(here, name))


def show(here: Visit) -> None:
    runs.unfinished_edits()
    scenarios, notice, results = _scenarios(here), st.container(), st.container()
    baseline, parameters = scenarios[BASELINE], _parameters(here)
    others = {name: scenario for name, scenario in scenarios.items() if name != BASELINE}
    if others:
        st.subheader("Add another variant", anchor=False)
    try:
        if baseline.digest != here.scenario.digest:
            with notice:
                _other_scenario(here, scenarios)
        _form(here, scenarios)
    except InputError as error:
        problems(error.problems, "**That variant could not be added.**")
    if others:
        with results:
            asked = [[(name, scenario.digest) for name, scenario in scenarios.items()], parameters.model_dump()]
            if study := work.outcome("variants", asked, partial(run_variants, baseline, others, parameters)):
                _results(here, study, scenarios)
        _differences(here, baseline, others)
    else:
        st.info("Choose what happens, and press **Add variant**. It will be solved and set beside the baseline.")
    _offer_undo(here)

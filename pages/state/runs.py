"""The visitor's run: starting it, waiting for it, and telling whether it is still up to date."""

import time
from typing import Any, NamedTuple

import streamlit as st

from pages.common import dead_end
from pages.common.widgets import chart, md
from pages.state import visit, work
from pages.state.visit import PreviousRun, Run, store
from relief_core.edits.differences import differences
from relief_core.files.store import run_key
from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.solver.monitor import Progress
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result
from relief_core.solver.search import result_so_far
from relief_core.studies.choice import TradeOff, counterpart, defensible, opening
from relief_core.studies.way_out import WayOut
from relief_core.views.charts import fronts
from relief_core.views.text import effects

SLOT = "solve"
ADJUSTED_PLANS = 20  # Adjustments are kept for this many plans, since all of them are stored again at each edit.
# The page waits this many seconds for a new search, so that its first drawing has a plan in it.
FIRST_PLAN_WAIT = 0.06


def start() -> None:
    """Solve the current scenario with the current parameters, and note which run to compare it with."""
    here = visit.current()
    last = here.run
    if not last or last.origin != here.origin.digest:
        is_edited = bool(differences(here.origin, here.scenario))
        here.before = PreviousRun(run_key(here.origin, here.parameters), None) if is_edited else None
    elif (last.scenario, last.parameters) == (here.scenario, here.parameters):
        pass  # the same run again, which keeps the one that came before it
    elif (old := store().run(last.key)) and old.plans:
        here.before = PreviousRun(last.key, here.plan if here.picked else None)
    _begin(here.scenario, here.parameters)
    here.plan, here.picked = 0, False


def _begin(scenario: Scenario, parameters: Parameters) -> None:
    key, began, running = run_key(scenario, parameters), time.monotonic(), work.tickets().get(SLOT)
    here = visit.current()
    here.run = run = Run(scenario, parameters, key, store().run(key) is not None, here.origin.digest)
    if run.cached or (running and (running.stopped or running.done.is_set())):
        work.drop(SLOT)
    if not run.cached:
        work.claim(
            SLOT,
            key,
            lambda runner: runner.solve(scenario, parameters),
            lambda progress: result_so_far(scenario, parameters, progress, time.monotonic() - began),
            FIRST_PLAN_WAIT,
        )


def _result() -> Result | None:
    """The run's result. Until there is one, its progress is shown."""
    here = visit.current()
    if here.run and SLOT not in work.tickets():
        if stored := store().run(here.run.key):
            return stored
        _begin(here.run.scenario, here.run.parameters)  # it was evicted, or was under way before a refresh
    run, ticket = here.run, work.tickets().get(SLOT)
    if run is None or ticket is None:
        return run and store().run(run.key)
    if not ticket.done.is_set():

        def draw(progress: Progress) -> None:
            if len(progress.front):
                chart(fronts.growing(run.scenario, progress.front), "The front so far")

        work.watch(SLOT, draw)
        return None
    work.drop(SLOT)
    if not isinstance(ticket.value, Result):
        here.run = None
        st.warning(md(ticket.error or "Stopped before the search began."))
        return None
    here.run = run._replace(key=store().keep_run(ticket.job.key, ticket.value))
    return ticket.value


def unfinished_edits() -> None:
    if visit.current().mistakes:
        st.warning("The scenario's tables hold a mistake. Until it is mended, this page uses the last valid version.")


def solve_button(label: str, key: str) -> None:
    st.button(label, key=key, type="primary", icon=":material/play_arrow:", on_click=start)


def with_plans(empty: str, offer_solve: bool = True) -> Result | None:
    """The result, if it has plans. Otherwise this shows what is going on, or `empty`, and what to do next."""
    here = visit.current()
    unfinished_edits()
    result = _result()
    if here.run is None:
        st.info(empty)
        if offer_solve:
            solve_button("Solve now", "solve-empty")
    if result is None:
        return None
    if stale := result.scenario.digest != here.scenario.digest:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(f"**Out of date.** The scenario has changed since this run of “{md(result.scenario.name)}”.")
            solve_button("Solve again", "solve-stale")
    if result.plans:
        chosen(result)
        return result
    headline = "Proven impossible." if result.status == "infeasible" else "No plan was found."
    st.error(f"**{headline}** {md(result.message)}")
    if not result.stopped:
        dead_end.show(result.scenario, result.parameters, None if stale or here.mistakes else _relax)
    return None


def _relax(way: WayOut) -> None:
    here = visit.current()
    here.parameters = here.parameters.model_copy(update={"algorithm": "enhanced"})  # the one that found that plan
    if way.change:
        here.apply(way.change)
    start()


def _solve_unedited() -> None:
    """If the edits came before any run, solves the scenario as it was loaded, to have a run to compare with."""
    here = visit.current()
    if not here.run or not here.before or store().run(here.before.key):
        return
    origin, parameters = here.origin, here.run.parameters
    if here.before.key != run_key(origin, parameters):
        return
    if not work.outcome("unedited", here.before.key, lambda runner: runner.solve(origin, parameters)):
        st.caption("The scenario is solved without your changes too, to show what they do.")


def finished(scenario: Scenario) -> Result | None:
    """The visitor's run, if it is of this scenario and has ended. Nothing is started or drawn."""
    run = visit.current().run
    return store().run(run.key) if run and run.scenario.digest == scenario.digest else None


def chosen(result: Result) -> Plan:
    """The plan that the visitor picked. Failing that, the match of their last run's pick, or the opening plan."""
    here = visit.current()
    if not here.picked:
        earlier = _earlier(result)
        follows = earlier and here.before and here.before.plan is not None
        here.plan = earlier.match if earlier and follows else opening(result.plans)
    here.plan = min(here.plan, len(result.plans) - 1)
    return result.plans[here.plan]


class _EarlierRun(NamedTuple):
    result: Result
    plan: Plan  # the one that the visitor was looking at
    match: int  # the place on the present front that makes the same trade-off
    is_alike: bool  # whether both runs measure satisfaction in one way


def _earlier(result: Result) -> _EarlierRun | None:
    """The run before this one, and where its chosen plan falls on this front. None if there is no such plan."""
    before = visit.current().before
    old = store().run(before.key) if before else None
    if not before or not old or not old.plans:
        return None
    place = opening(old.plans) if before.plan is None else min(before.plan, len(old.plans) - 1)
    is_alike = old.scenario.settings.satisfaction == result.scenario.settings.satisfaction
    match = counterpart(result.plans, TradeOff.of(old.plans[place])) if place and is_alike else 0
    return _EarlierRun(old, old.plans[place], match, is_alike)


def what_changed(result: Result, every_plan: bool = False) -> list[Plan]:
    """Tells what was changed since the run before, and what that did. Returns that run's plans, to draw behind.

    Unless `every_plan` is set, they are only those that a planner could defend.
    """
    with st.container():
        _solve_unedited()
    earlier, place = _earlier(result), visit.current().plan
    if earlier is None:
        return []
    before, after = earlier.plan, result.plans[place if earlier.is_alike else 0]
    if not earlier.is_alike:
        before = earlier.result.plans[0]
    elif place != earlier.match:  # another plan is on show, so the last run is read at that plan's trade-off
        before = earlier.result.plans[counterpart(earlier.result.plans, TradeOff.of(after) if place else None)]
    if not (text := effects.edit_effect(earlier.result, before, result, after)):
        return []
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.info(md(text), icon=":material/compare_arrows:")
        st.button("Hide", "forget-before", on_click=setattr, args=(visit.current(), "before", None), type="tertiary")
    plans = earlier.result.plans if earlier.is_alike else ()
    return list(plans) if every_plan or not plans else [plans[k] for k in defensible(plans)]


def adjusted_rows() -> list[dict[str, Any]] | None:
    """The shipments that the visitor has made of the chosen plan, if any."""
    here = visit.current()
    return here.documents.get("adjusted", {}).get(f"{key()}-{here.plan}")


def keep_adjusted(rows: list[dict[str, Any]] | None) -> None:
    """Each plan has its own adjustments, and the latest are kept."""
    here = visit.current()
    plan_key = f"{key()}-{here.plan}"
    others = [pair for pair in here.documents.get("adjusted", {}).items() if pair[0] != plan_key][-ADJUSTED_PLANS:]
    here.keep("adjusted", dict(others) | ({} if rows is None else {plan_key: rows}) or None)


def key() -> str:
    """The key of the visitor's run in the store; empty if there is no run."""
    run = visit.current().run
    return run.key if run else ""

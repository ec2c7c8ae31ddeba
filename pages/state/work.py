"""Long work on a page: start it, show its progress with a Stop button, and hand back what it gives.

A *slot* is a name for one kind of work, such as "solve" or "sweep". A visitor holds at most one ticket in each.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pages.common.widgets import md
from pages.state.jobs import Queue, Snapshot, Ticket, Work
from pages.state.visit import store
from relief_core.scenario.schema import digest_of
from relief_core.scenario.wording import counted
from relief_core.solver.monitor import cores
from relief_core.solver.warmup import warm_up
from relief_core.studies.runner import Runner
from relief_core.studies.study import Study

T = TypeVar("T")
PATIENCE = 0.3  # A page waits this many seconds before it shows progress, so that quick work does not make it flicker.


def _is_connected(session: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(session)


@st.cache_resource
def queue() -> Queue:
    jobs = Queue(store(), max(2, cores() // 2), _is_connected)

    def prepare() -> None:
        try:
            warm_up()
        finally:
            jobs.ready.set()

    threading.Thread(target=prepare, daemon=True).start()
    # Python waits for its thread pools before it runs `atexit`, so this is the hook that can end their work.
    threading._register_atexit(jobs.close)  # type: ignore[attr-defined]
    return jobs


def tickets() -> dict[str, Ticket]:
    return st.session_state.setdefault("tickets", {})


def drop(slot: str) -> None:
    if ticket := tickets().pop(slot, None):
        queue().leave(ticket)


def claim(slot: str, key: str, work: Work, snapshot: Snapshot, patience: float = PATIENCE) -> Ticket:
    """The visitor's ticket for the job with this key. Any other job that they had in the slot is left."""
    if slot not in tickets() or tickets()[slot].job.key != key:
        drop(slot)
        context = get_script_run_ctx()
        tickets()[slot] = queue().join(key, work, context.session_id if context else "", snapshot)
        tickets()[slot].done.wait(patience)
    return tickets()[slot]


def outcome(
    slot: str, request: object, work: Callable[[Runner], T], draw: Callable[[T], object] | None = None
) -> T | None:
    """What `work` gives, or None until then. `request` is JSON that tells this work from any other.

    `draw` shows the partial result meanwhile. After a stop, the outcome is as much as was done, if anything.
    """
    ticket = claim(
        slot, digest_of([slot, request]), work, lambda partial: partial if isinstance(partial, Study) else None
    )
    if not ticket.done.is_set():
        watch(slot, draw)
        return None
    if ticket.error or ticket.stopped:
        st.warning(md(ticket.error or "Stopped early. The runs that finished are in the cache."))
        st.button("Try again" if ticket.error else "Resume", key=f"resume-{slot}", on_click=drop, args=(slot,))
    return cast(T | None, ticket.value)


@st.fragment(run_every=0.4)
def watch(slot: str, draw: Callable[[Any], object] | None) -> None:
    """Shows the progress of the slot's job, and draws the whole page again when the job ends."""
    ticket = tickets().get(slot)
    if ticket is None or ticket.done.is_set():
        st.rerun()
    job, jobs = ticket.job, queue()
    jobs.watch(ticket)
    if ticket.stopped:
        text = "Stopping"
    elif job.started:
        text = job.phase
    else:
        text = f"In the queue, behind {counted(jobs.ahead(ticket), 'job')}" if jobs.ready.is_set() else "Getting ready"
    if others := jobs.company(ticket):
        text += f" (shared with {counted(others, 'other visitor')})"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.progress(job.fraction, f"{text}…")
        st.button("Stop", key=f"stop-{slot}", icon=":material/stop:", on_click=jobs.leave, args=(ticket,))
    if draw and job.partial is not None:
        draw(job.partial)

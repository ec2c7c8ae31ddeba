"""The Recent work menu, at the top of every page."""

import time
from typing import NamedTuple

import streamlit as st

from pages.common.widgets import md
from pages.frame import recent
from pages.frame.recent import Address
from pages.state import operation, visit, work
from pages.state.visit import find_scenario
from relief_core.scenario.errors import listed
from relief_core.scenario.wording import counted, when
from relief_core.views.text import effects

LISTED_AT_FIRST = 12  # Each line is read from the store, so the others wait until they are asked for.
PAGE_OF = {"operation": "replan", "new": "new", "import": "import_tables"}


class _MenuLine(NamedTuple):
    title: str
    state: str
    remark: str = ""


def _label(address: Address) -> _MenuLine | None:
    """None if there is nothing to open."""
    kind = recent.kind_of(address)
    if kind == "scenario":
        return _scenario_label(address)
    if kind == "operation":
        if (latest := operation.latest(address[kind])) is None:
            return None
        scenario = latest.situation.scenario
        reached = (
            f"It has {counted(len(latest.steps), 'step')}, up to {when(scenario.settings.now, scenario.settings)}."
        )
        return _MenuLine(f"Operation: {scenario.name}", "Adopted orders", reached)
    document = recent.document_in(address)
    if kind == "new" and document:
        return _MenuLine(str(document.get("name") or "Untitled scenario"), "Typed on the New page")
    if files := list(document.get("files", [])):
        return _MenuLine(f"Import of {listed(files, 3)}", "On the Import page")
    return None


def _scenario_label(address: Address) -> _MenuLine | None:
    scenario, origin = find_scenario(address["scenario"]), find_scenario(address.get("origin", ""))
    if scenario is None:
        return None
    how = [address.get("algorithm"), address.get("effort"), "seed" in address and f"seed {address['seed']}"]
    state = ", ".join(["Solved", *(part for part in how if part)]) if "run" in address else "Not solved"
    edits = f"Changed: {effects.changes(origin, scenario, 2) or 'the name'}." if origin else ""
    return _MenuLine(scenario.name, state, edits)


def _age(seconds: float) -> str:
    for length, unit in [(86_400, "day"), (3600, "hour"), (60, "minute")]:
        if seconds >= length:
            return f"{counted(int(seconds // length), unit)} ago"
    return "just now"


def _open(address: Address) -> None:
    """The tab's work of other kinds stays in hand, and what is put aside stays in the list."""
    here, kind = visit.current(), recent.kind_of(address)
    recent.turn_to_other_work(kind)
    if kind == "scenario":
        for slot in list(work.tickets()):
            work.drop(slot)
        visit.reopen(address | {name: value for name, value in here.address().items() if name in recent.SEPARATE_WORK})
    elif kind == "operation":
        operation.show_latest(address[kind])
    else:
        here.keep(kind, recent.document_in(address))
        here.version += 1
    st.session_state["recent-open"] = False
    st.session_state["go-to"] = PAGE_OF.get(kind, "front" if "run" in address else "scenario")


def show() -> None:
    box = st.popover("Recent work", icon=":material/history:", type="tertiary", key="recent-open", on_change="rerun")
    if not box.open:
        return
    entries = recent.entries()
    with box:
        if not entries:
            st.caption("The scenarios that you edit or solve in this browser will be listed here.")
        for entry in entries if st.session_state.get("all-recent") else entries[:LISTED_AT_FIRST]:
            if label := _label(address := entry["address"]):
                with st.container(gap=None):
                    key = f"recent-{'-'.join(address.values())}"  # not its place, which another tab can change
                    st.button(f"**{md(label.title)}**", key, type="tertiary", on_click=_open, args=(address,))
                    st.caption(md(f"{label.state}, {_age(time.time() - entry['time'])}. {label.remark}"))
        if len(entries) > LISTED_AT_FIRST:
            st.toggle(f"Show all {len(entries)}", key="all-recent")

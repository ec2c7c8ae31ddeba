"""The visitor's recent scenarios and runs. A cookie finds the list, and no address does, so no one else can see it."""

import time
from typing import TypedDict

import streamlit as st

from pages.common import browser, visit, work
from pages.common.visit import Visit, find_scenario, store
from pages.common.widgets import md
from relief_core.files.scenarios import SAMPLES, sample
from relief_core.model.wording import counted
from relief_core.views import findings

MOST = 12


class Entry(TypedDict):
    address: dict[str, str]  # as the page's own, which `Visit.from_address` reads
    time: float  # in seconds since 1970


def entries() -> list[Entry]:
    """The latest first."""
    if "recent" not in st.session_state:
        st.session_state["recent"] = (store().document(browser.remembered()) or {}).get("recent", [])
    return st.session_state["recent"]


def note(here: Visit) -> str:
    """Put the work in hand at the top of the list. Returns the list's digest, or "" if this visit has added nothing."""
    address, known = here.address(), entries()
    if "solved" in address:  # the run is of another scenario, and has an entry of its own
        address = {key: value for key, value in address.items() if key not in visit.RUN_ADDRESS}
    untouched = address.keys() == {"scenario"} and any(sample(name).digest == here.scenario.digest for name in SAMPLES)
    if not untouched and not (known and known[0]["address"] == address):
        others = [entry for entry in known if not _gives_way(entry["address"], address)]
        st.session_state["recent"] = [Entry(address=address, time=time.time()), *others][:MOST]
        st.session_state["recent-digest"] = store().keep_document({"recent": entries()})
    return st.session_state.get("recent-digest", "")


def _gives_way(old: dict[str, str], new: dict[str, str]) -> bool:
    """A run is listed once. So are edits that were never solved: the latest of those to one scenario stand for all."""
    if "operation" in old and "operation" not in new:  # an adopted plan must not be pushed out
        return False
    if "run" in old:
        return old["run"] == new.get("run")
    return old["scenario"] == new["scenario"] or ("origin" in old and old["origin"] == new.get("origin"))


def _age(seconds: float) -> str:
    for length, unit in [(86_400, "day"), (3600, "hour"), (60, "minute")]:
        if seconds >= length:
            return f"{counted(int(seconds // length), unit)} ago"
    return "just now"


def _open(entry: Entry) -> None:
    for slot in list(work.tickets()):
        work.drop(slot)
    visit.reopen(entry["address"])
    st.session_state["recent-open"] = False
    st.session_state["go-to"] = "front" if "run" in entry["address"] else "scenario"


def menu() -> None:
    box = st.popover("Recent work", icon=":material/history:", type="tertiary", key="recent-open", on_change="rerun")
    if not box.open:
        return
    with box:
        if not entries():
            st.caption("The scenarios that you edit or solve in this browser will be listed here.")
        for n, entry in enumerate(entries()):
            address = entry["address"]
            if scenario := find_scenario(address["scenario"]):
                origin, state = find_scenario(address.get("origin", "")), "Not solved"
                if "run" in address:
                    how = [
                        address.get("algorithm"),
                        address.get("effort"),
                        "seed" in address and f"seed {address['seed']}",
                    ]
                    state = ", ".join(["Solved", *(part for part in how if part)])
                edits = f" Changed: {findings.changes(origin, scenario, 2) or 'the name'}." if origin else ""
                with st.container(gap=None):
                    st.button(f"**{md(scenario.name)}**", f"recent-{n}", type="tertiary", on_click=_open, args=(entry,))
                    st.caption(md(f"{state}, {_age(time.time() - entry['time'])}.{edits}"))

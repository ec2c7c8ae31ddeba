"""The list of a browser's recent work. It is a record in the store, and the browser holds only its key.

Each entry is part of an address: a scenario with its run and studies, an operation, a draft on the New page, or an
import. As the work in a tab goes on, that tab's entry is updated. An entry from another tab or visit replaces it only
if the new entry holds all of its work.
"""

import time
from collections.abc import Mapping
from typing import TypedDict

import streamlit as st

from pages.frame import browser
from pages.state import visit
from pages.state.visit import Visit, edited_name, find_scenario, store
from relief_core.files.scenarios import SAMPLES, sample
from relief_core.files.store import Record
from relief_core.importing import sketch
from relief_core.replanning.operation import identity_of
from relief_core.replanning.states import latest_state, stored_state

Address = dict[str, str]
MOST_ENTRIES = 200  # Past this, the oldest entry goes, unless it is an operation. Its address still opens it.
SEPARATE_WORK = ("operation", "new", "import")  # These documents have entries of their own, apart from the scenario.


class RecentWork(TypedDict):
    address: Address  # as the page's own, which `Visit.from_address` reads
    time: float  # in seconds since 1970


def entries() -> list[RecentWork]:
    """The latest first."""
    return store().record(browser.key()).get("entries", [])


def kind_of(address: Address) -> str:
    """One of `SEPARATE_WORK`, or "scenario"."""
    return next((name for name in SEPARATE_WORK if name in address), "scenario")


def document_in(address: Address) -> Record:
    """The document of an entry of `SEPARATE_WORK`. Empty if it is no longer in the store."""
    kind = kind_of(address)
    return (store().document(address[kind]) or {}).get(kind) or {}


def note(here: Visit) -> None:
    """Put what has changed in this tab at the top of the list."""
    if not browser.is_ready():
        return
    if "noted" not in st.session_state:
        _take_over_former_list()
    before, now = st.session_state.get("noted", {}), _pieces(here.address())
    for kind, address in now.items():
        if address != before.get(kind):
            continued = before[kind] if kind in before and _continues(address, before[kind]) else None
            _add(RecentWork(address=address, time=time.time()), continued)
    st.session_state["noted"] = now


def turn_to_other_work(kind: str) -> None:
    """Gives this tab's next work of this kind a new entry, so that the present entry stays in the list."""
    st.session_state.get("noted", {}).pop(kind, None)


def _add(new: RecentWork, continued: Address | None) -> None:
    def with_new_entry(record: Record) -> Record:
        others = [
            entry
            for entry in record.get("entries", [])
            if entry["address"] != continued and not _holds_all_of(new["address"], entry["address"])
        ]
        listed = sorted([new, *others], key=lambda entry: -entry["time"])
        kept = [entry for rank, entry in enumerate(listed) if rank < MOST_ENTRIES or "operation" in entry["address"]]
        return record | {"entries": kept}

    store().change_record(browser.key(), with_new_entry)


def _pieces(address: Mapping[str, str]) -> dict[str, Address]:
    """The entries that an address makes, by kind. A sample that is neither changed nor solved makes none."""
    pieces = {name: {name: address[name]} for name in SEPARATE_WORK if name in address}
    # A run of another scenario than the one being edited has an entry of its own.
    left_out = (*SEPARATE_WORK, *(visit.RUN_ADDRESS if "solved" in address else ()))
    scenario = {name: value for name, value in address.items() if name not in left_out}
    is_sample = any(sample(name).digest == address.get("scenario") for name in SAMPLES)
    return pieces if is_sample and _work_in(scenario).keys() == {"scenario"} else pieces | {"scenario": scenario}


def _work_in(address: Address) -> Address:
    """The address without what merely sets a view or the next search, or lets a switch be turned back."""
    work = {"scenario", "run", *visit.DOCUMENTS} - {"switched"}
    return {name: value for name, value in address.items() if name in work}


def _holds_all_of(new: Address, old: Address) -> bool:
    if "operation" in new and "operation" in old:
        states = [stored_state(store(), address["operation"]) for address in (new, old)]
        return len({state and identity_of(state) for state in states}) == 1
    return _work_in(old).items() <= _work_in(new).items()


def _continues(new: Address, old: Address) -> bool:
    """Whether `new` is a later state of the work in `old`, which the same tab showed just before."""
    if (kind := kind_of(new)) == "operation":
        return False  # An operation is recognised by its identity instead.
    if kind == "new":
        return document_in(old).get("name") in (document_in(new).get("name"), sketch.example()["name"])
    if kind == "import":
        old_files = set(document_in(old).get("files", ()))
        return not old_files or not old_files.isdisjoint(document_in(new).get("files", ()))
    if new["scenario"] == old["scenario"]:
        return old.get("run") in (None, new.get("run"))
    if "origin" not in old or old["origin"] != new.get("origin") or "run" in old:
        return False
    was, now, origin = (find_scenario(digest) for digest in (old["scenario"], new["scenario"], old["origin"]))
    # Edits that were given a name of their own stay under that name.
    return bool(was and now and origin and was.name in (now.name, origin.name, edited_name(origin.name)))


def _take_over_former_list() -> None:
    """Adds the entries of a list that a cookie names by its digest, as lists were kept up to store format 2."""
    digest = browser.former_list()
    former = (store().document(digest) or {}).get("recent", [])
    if not former or digest in store().record(browser.key()).get("taken_over", []):
        return
    for entry in reversed(former):
        for address in _pieces(entry["address"]).values():
            latest_state(store(), address.get("operation", ""))  # which makes that state known
            _add(RecentWork(address=address, time=entry["time"]), None)
    store().change_record(browser.key(), lambda old: old | {"taken_over": [*old.get("taken_over", []), digest]})

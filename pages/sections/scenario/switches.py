"""The switches that add the tables and columns of real operations to the Scenario page."""

import streamlit as st

from pages.common.widgets import md, open_tab
from pages.state.visit import Visit, store
from relief_core.edits.additions import ADDITIONS, additions_in
from relief_core.edits.drafts import Draft
from relief_core.edits.switches import RULES, Switch, Turn, has_papers_rules

# Switching one of these on changes the scenario at once, so Undo switches it off. The others only show more columns.
_FILLED_AT_ONCE = {"items", "once"}
_NEVER_EMPTY = {"fair_share"}  # This has nothing to fill in, so it is on exactly while the scenario uses it.
_PAPERS_RULES = "a shortage is charged at each arrival, satisfaction sums over stages, and the paper's curve holds."
_REAL_RULES = "a shortage counts once, satisfaction is that of the worst-off site, and sites use all of their demand."


def switched_on(here: Visit, draft: Draft) -> set[str]:
    """The additions in use, and those that were switched on or emptied since the scenario was loaded."""
    origin, version, kept = st.session_state.get("additions", ("", 0, set()))
    if origin != here.origin.digest:
        kept = set()
    elif version != here.version:
        kept = kept - _FILLED_AT_ONCE
    return _keep(here, kept - _NEVER_EMPTY | additions_in(draft))


def _keep(here: Visit, additions: set[str]) -> set[str]:
    st.session_state["additions"] = (here.origin.digest, here.version, additions)
    return additions


def show(here: Visit, draft: Draft, additions: set[str]) -> None:
    with st.container(border=True):
        heading = st.container(horizontal=True, vertical_alignment="center")
        heading.markdown("**Add what your operation has**", width="stretch")
        papers, about = has_papers_rules(draft), md(f"On: {_PAPERS_RULES} Off: {_REAL_RULES}")
        key = f"rules-{papers}-{here.version}"
        heading.toggle("The paper's rules", papers, key, about, on_change=switch_rules, args=(here, not papers))
        places = st.columns(2 if here.large_text else 3)
        for n, (name, addition) in enumerate(ADDITIONS.items()):
            items = len(draft.get("items", [])) if name == "items" else 0
            locked = items > 1 or (items == 1 and bool(here.mistakes))
            about = addition.about + (" To switch it off, keep one item and mend any mistakes." if locked else "")
            on = name in additions
            places[n % len(places)].toggle(
                addition.title,
                on,
                f"addition-{name}-{on}-{here.version}",
                md(about),
                on_change=_switch_off if on else _switch_on,
                args=(here, name, additions),
                disabled=locked,
                wrap=True,
            )


def switch_rules(here: Visit, on: bool) -> None:
    """Turn the paper's rules on, or go to those that suit real data."""
    if has_papers_rules(here.draft) == on:
        return
    opened = switched_on(here, here.draft) - additions_in(here.draft)
    is_restored = _turn(here, RULES, on)
    _keep(here, opened | additions_in(here.draft))
    rules = "the rules are as they were before the switch." if is_restored else _PAPERS_RULES if on else _REAL_RULES
    _tell(f"Now {rules} Undo goes back.")


def _switch_on(here: Visit, name: str, additions: set[str]) -> None:
    is_restored = _turn(here, name, True)
    _keep(here, additions | {name})
    open_tab(ADDITIONS[name].table.title())
    if is_restored:
        _tell(f"“{ADDITIONS[name].title}” is on, with the figures that it had before.")
    elif name == "items" and here.draft["sites"]:
        _tell("Your figures are now the first item's: demand and capacity are under Needs, and stock under Supplies.")


def _switch_off(here: Visit, name: str, additions: set[str]) -> None:
    before = additions_in(here.draft)
    _turn(here, name, False)
    gone = before - additions_in(here.draft)
    if "fair_share" in gone:
        measure = "summed over stages" if here.draft["settings"].get("satisfaction") == "stages" else "the worst site's"
        _tell(f"“{ADDITIONS[name].title}” is off, so satisfaction is now {measure}. Undo goes back.")
    elif name != "items" and name in before:
        _tell(f"“{ADDITIONS[name].title}” is off, and its figures are removed. Switching it on brings them back.")
    _keep(here, additions - {name} - (gone & _FILLED_AT_ONCE))


def _turn(here: Visit, switch: str, on: bool) -> bool:
    """Turn a switch, and return whether that brought back anything that it had replaced.

    The visit's document "switched" holds the digest of the latest turn of each switch in each direction. It is valid
    only for the sample or file that it was made on.
    """
    turns = here.documents.get("switched") or {}
    turns = turns if turns.get("origin") == here.origin.digest else {"origin": here.origin.digest}
    before, last = here.draft, store().document(turns.get(f"{switch} {not on}", ""))
    change = Switch(name=switch, on=on, last=last)
    is_restored = change.restores(before, here.scenario)
    here.apply(change)
    turns = {name: digest for name, digest in turns.items() if name != f"{switch} {on}"}
    if before != here.draft:
        turns[f"{switch} {on}"] = store().keep_document(Turn(before, here.draft))
    here.keep("switched", turns if len(turns) > 1 else None)
    return is_restored


def _tell(note: str) -> None:
    st.session_state["reading"] = ([note], ())

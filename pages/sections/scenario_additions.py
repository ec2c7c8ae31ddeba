"""The switches that add the tables and columns of real operations to the Scenario page."""

import streamlit as st

from pages.common.visit import Visit
from pages.common.widgets import md, open_tab
from relief_core.model.additions import ADDITIONS, additions_in, with_addition, with_one_item, without_addition
from relief_core.model.defaults import has_papers_rules, with_papers_rules, with_real_rules
from relief_core.model.drafts import Draft

_FILLED_AT_ONCE = {"items", "once"}  # switching these on changes the scenario, so Undo switches them off
_PAPERS_RULES = "a shortage is charged at each arrival, satisfaction sums over stages, and the paper's curve holds."
_REAL_RULES = "a shortage counts once, satisfaction is that of the worst-off site, and sites use all of their demand."


def switched_on(here: Visit, draft: Draft) -> set[str]:
    """The additions in use, and those that were switched on or emptied since the scenario was loaded."""
    origin, version, kept = st.session_state.get("additions", ("", 0, set()))
    if origin != here.origin.digest:
        kept = set()
    elif version != here.version:
        kept = kept - _FILLED_AT_ONCE
    return _keep(here, kept | additions_in(draft))


def _keep(here: Visit, additions: set[str]) -> set[str]:
    st.session_state["additions"] = (here.origin.digest, here.version, additions)
    return additions


def show(here: Visit, draft: Draft, additions: set[str]) -> None:
    with st.container(border=True):
        heading, rules = st.columns([2, 1], vertical_alignment="center")
        heading.markdown("**Add what your operation has**")
        papers, about = has_papers_rules(draft), md(f"On: {_PAPERS_RULES} Off: {_REAL_RULES}")
        key = f"rules-{papers}-{here.version}"
        rules.toggle("The paper's rules", papers, key, about, on_change=switch_rules, args=(here,))
        places = st.columns(3)
        for n, (name, addition) in enumerate(ADDITIONS.items()):
            items = len(draft.get("items", [])) if name == "items" else 0
            locked = items > 1 or (items == 1 and bool(here.mistakes))
            about = addition.about + (" To switch it off, keep one item and mend any mistakes." if locked else "")
            on = name in additions
            places[n % 3].toggle(
                addition.title,
                on,
                f"addition-{name}-{on}-{here.version}",
                md(about),
                on_change=_switch_off if on else _switch_on,
                args=(here, name, additions),
                disabled=locked,
            )


def switch_rules(here: Visit) -> None:
    """From the paper's rules to those that suit real data, or back."""
    draft = here.draft
    change, rules = (with_real_rules, _REAL_RULES) if has_papers_rules(draft) else (with_papers_rules, _PAPERS_RULES)
    here.edit(change(draft), redraw=True)
    _keep(here, additions_in(here.draft))
    st.session_state["reading"] = ([f"Now {rules} Undo goes back."], ())


def _switch_on(here: Visit, name: str, additions: set[str]) -> None:
    before = here.draft
    here.edit(with_addition(before, name), redraw=True)
    _keep(here, additions | {name})
    open_tab(ADDITIONS[name].table.title())
    if name == "items" and before["sites"]:
        note = "Your figures are now the first item's: demand and capacity are under Needs, and stock under Supplies."
        st.session_state["reading"] = ([note], ())


def _switch_off(here: Visit, name: str, additions: set[str]) -> None:
    draft = here.draft
    if name == "items" and draft.get("items"):
        draft = with_one_item(here.scenario)
    elif name in additions_in(draft):
        draft = without_addition(draft, name)
        note = f"“{ADDITIONS[name].title}” is off, and its figures are removed. Undo brings them back."
        st.session_state["reading"] = ([note], ())
    here.edit(draft, redraw=True)
    _keep(here, additions - {name})

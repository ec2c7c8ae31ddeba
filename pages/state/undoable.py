"""Undo for the work on the New and Import pages. It outlasts a refresh.

Each of those pages keeps its work in one of the visit's documents. The document names, under `_EARLIER`, the digest of
the version before it, which stays in the store.
"""

from typing import Any

import streamlit as st

from pages.state import visit

_EARLIER = "earlier_version"


def content(name: str) -> dict[str, Any]:
    """Empty if there is no such work."""
    return {key: value for key, value in (visit.current().documents.get(name) or {}).items() if key != _EARLIER}


def keep(name: str, changed: dict[str, Any]) -> None:
    """Take a step that can be undone. One that changes nothing, like the second half of a double click, is no step."""
    here = visit.current()
    if changed != content(name):
        here.keep(name, changed | {_EARLIER: visit.store().keep_document({name: here.documents.get(name)})})


def amend(name: str, facts: dict[str, Any]) -> None:
    """Add to the document what the visitor does not see as a step of their own."""
    visit.current().keep(name, visit.current().documents[name] | facts)


def button(name: str, key: str = "undo") -> None:
    def undo() -> None:
        if earlier := _earlier(name):
            visit.current().keep(name, earlier[name])
            visit.current().version += 1

    st.button("Undo", key=f"repeat-{key}", icon=":material/undo:", on_click=undo, disabled=not _earlier(name))


def _earlier(name: str) -> dict[str, Any] | None:
    digest = (visit.current().documents.get(name) or {}).get(_EARLIER, "")
    return visit.store().document(digest)

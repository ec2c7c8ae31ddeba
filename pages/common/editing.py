"""Editable tables.

An editor reports its edits against the rows that it was first given, and loses some if those change under it. So each
keeps its *base* while it is on screen, and the current state is always that base plus the reported edits.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from pages.common.widgets import md
from relief_core.scenario.columns import Column
from relief_core.scenario.dates import date_of, time_of
from relief_core.scenario.schema import Settings

Edits = tuple[dict[int, dict[str, Any]], list[dict[str, Any]], list[int]]  # changed cells, new rows, removed rows


def based(name: str, version: Any, make: Callable[[], Any]) -> tuple[str, Any]:
    """An editor's key and base. It gets new ones when `version` changes, or when it has been off screen."""
    old_version, key, base = st.session_state.get(f"base-{name}", (None, "", None))
    if old_version != version or key not in st.session_state:
        st.session_state["editors"] = st.session_state.get("editors", 0) + 1
        key, base = f"{name}-{st.session_state['editors']}", make()
        st.session_state[f"base-{name}"] = (version, key, base)
    return key, base


def edits_in(key: str) -> Edits:
    state = st.session_state.get(key, {})
    changed = {int(row): dict(cells) for row, cells in state.get("edited_rows", {}).items()}
    return changed, [dict(row) for row in state.get("added_rows", [])], list(state.get("deleted_rows", []))


def cell(value: Any, digits: int = 10) -> str | None:
    """Numbers are edited as text, since a number cell would turn a pasted 23,4 into 234."""
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"
    return None if value is None else str(value)


def as_date(value: Any, settings: Settings) -> Any:
    """A time as a date that can be typed back, if there is a start and the time falls on a whole minute."""
    moment = date_of(value, settings) if isinstance(value, int | float) else None
    if moment is None or moment.second or abs(time_of(moment, settings) - value) > 1e-9 * abs(value):
        return value
    return moment.isoformat(" ", "minutes")


def frame_of(rows: Sequence[Mapping[str, Any]], keys: Sequence[str], digits: int = 10) -> pd.DataFrame:
    return pd.DataFrame(
        [[cell(row.get(key), digits) for key in keys] for row in rows], columns=list(keys), dtype="string"
    )


def text_column(column: Column, settings: Settings, **options: Any) -> Any:
    alignment = "right" if column.numeric else "left"
    about = md(column.explanation)
    return st.column_config.TextColumn(column.label(settings), help=about, **{"alignment": alignment, **options})


def choice_column(column: Column, names: Sequence[str]) -> Any:
    return st.column_config.SelectboxColumn(column.title, help=md(column.explanation), options=names)

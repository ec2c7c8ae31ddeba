"""Small pieces of screen."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from relief_core.files.disk import file_name
from relief_core.files.text import ENCODINGS
from relief_core.model.columns import with_unit
from relief_core.model.errors import MAX_LISTED, Problem
from relief_core.model.plan import Plan
from relief_core.model.wording import counted, number
from relief_core.views import sentences
from relief_core.views.charts.fronts import PICK
from relief_core.views.charts.style import LARGE_TEXT_SIZE, TEXT_SIZE, Chart, spec_of
from relief_core.views.tables import decimals

KEPT: dict[str, Any] = {"persist_state": "session"}  # for a widget that keeps its value while off screen
TYPES = {
    ".csv": "text/csv", ".json": "application/json", ".html": "text/html", ".zip": "application/zip",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}  # fmt: skip
TABLE_FILES = ["csv", "tsv", "txt", "xlsx", "xlsm", "xls"]


def md(text: str) -> str:
    """Text that Markdown shows as it is. An invisible joiner breaks up what would become a link, emoji or arrow."""
    text = re.sub(r"(:(?=\S)|(?i:w(?=w\.))|@|-(?=[->])|[<>~](?=[-=]))", "\\1\u2060", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text).replace("\n", "  \n")


def bullets(lines: Sequence[str]) -> str:
    return "\n".join(f"- {md(line)}" for line in lines)


def problems(found: Sequence[Problem], lead: str = "") -> None:
    lines = [str(problem) for problem in found[:MAX_LISTED]]
    if len(found) > MAX_LISTED:
        lines.append(f"… and {counted(len(found) - MAX_LISTED, 'more mistake')}")
    with st.container(height=260 if len(lines) > 6 else "content", border=False):
        st.error(f"{lead}\n\n{bullets(lines)}" if lead or len(lines) > 1 else md(lines[0]))


def text_size() -> int:
    return LARGE_TEXT_SIZE if st.session_state.get("large-text") else TEXT_SIZE


def answer(text: str, name: str = "") -> None:
    """The sentence that opens a page or a tab. A second one on the same page needs a `name`."""
    with st.container(key=f"answer-{name}" if name else "answer"):
        st.markdown(md(text))


def chart(figure: Chart, about: str, **options: Any) -> Any:
    """`about` describes it to a screen reader."""
    return st.vega_lite_chart(spec=spec_of(figure, text_size()), alt=about, **{"width": "stretch", **options})


def picked(event: Any, field: str) -> int | None:
    """The value of `field` at the point that was clicked."""
    points = (event or {}).get("selection", {}).get(PICK) or [{}]
    return None if points[0].get(field) is None else int(points[0][field])


def table(frame: pd.DataFrame, **options: Any) -> None:
    """Numbers with sensible digits. They stay numbers, so that they sort."""
    formats = {
        name: st.column_config.NumberColumn(format=f"%,.{decimals(frame[name])}f")
        for name in frame.select_dtypes("number")
    }
    st.dataframe(frame, hide_index=True, column_config=formats, placeholder="", **options)


def figures(frame: pd.DataFrame) -> None:
    """A short table whose rows differ in scale, so each number gets its own digits."""
    shown = frame.map(
        lambda cell: cell if isinstance(cell, str) else "" if pd.isna(cell) else number(round(cell, 6), 5)
    )
    right = {name: st.column_config.TextColumn(alignment="right") for name in frame.columns[1:]}
    st.dataframe(shown, hide_index=True, column_config=right, height="content")


def download(label: str, make: Callable[[], bytes], title: str, ending: str, **options: Any) -> None:
    """The file is made only when it is asked for."""
    name = file_name(title, ending)
    st.download_button(
        label, make, name, TYPES[Path(name).suffix], on_click="ignore", icon=":material/download:", **options
    )


def tabs(labels: Sequence[str]) -> tuple[str, Any]:
    """Only the open tab is drawn, and the address names it. Returns its label and its container."""
    shown = st.tabs(labels, key="tab", on_change="rerun", bind="query-params")
    return next(((label, tab) for label, tab in zip(labels, shown, strict=True) if tab.open), (labels[0], shown[0]))


def encoding_picker() -> str | None:
    about = "Needed only if a file is not Unicode and its code page cannot be told."
    return st.selectbox(
        "Text encoding",
        list(ENCODINGS),
        None,
        ENCODINGS.__getitem__,
        "encoding",
        about,
        placeholder="Detect it",
        **KEPT,
    )


def headline(plan: Plan, against: Plan | None = None, about: str | None = None) -> None:
    """A plan's cost and satisfaction, and how they differ from those of `against`."""
    cost, satisfaction = st.columns(2)
    extra = round(plan.cost - against.cost, 2) if against else 0
    gain = round(plan.satisfaction - against.satisfaction, 4) if against else 0
    cost.metric(
        md(with_unit("Total cost", "money", plan.scenario.settings)), f"{plan.cost:,.2f}",
        f"{extra:+,.2f}" if extra else None, "inverse", delta_description=about if extra else None,
        help="Transport, plus the loss from shortages, plus the cost of stock above capacity. Lower is better.",
    )  # fmt: skip
    satisfaction.metric(
        "Satisfaction", sentences.satisfaction_of(plan), f"{gain:+.4f}" if gain else None,
        help=sentences.SATISFACTION[plan.scenario.settings.satisfaction],
    )  # fmt: skip


def kept_waiting(plan: Plan) -> None:
    if plan.kept_waiting:
        st.warning(f"**Keeps a site waiting.** {md(sentences.waiting(plan))} {sentences.why_waiting_matters(plan)}")

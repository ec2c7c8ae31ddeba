"""The widgets that several pages share: text, charts, tables, downloads, tabs and a plan's headline."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from relief_core.files.formats.disk import file_name
from relief_core.files.formats.text import ENCODINGS
from relief_core.model.plan import Plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.errors import MAX_LISTED, Problem
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import judges_the_worst
from relief_core.scenario.wording import OBJECTIVE_TITLE, counted, number
from relief_core.views import leading
from relief_core.views.charts.spec import LARGE_TEXT_SIZE, TEXT_SIZE, Chart, spec_of
from relief_core.views.charts.style import PICK
from relief_core.views.plan_figures import full_score, least_satisfied, satisfaction_percent
from relief_core.views.plan_tables import by_item, decimals
from relief_core.views.text import fair_shares, leading_words, plan_words

KEPT: dict[str, Any] = {"persist_state": "session"}  # for a widget that keeps its value while off screen
IN_ADDRESS: dict[str, Any] = KEPT | {"bind": "query-params"}  # for one that also keeps it through a refresh
MEDIA_TYPES = {
    ".csv": "text/csv",
    ".json": "application/json",
    ".html": "text/html",
    ".zip": "application/zip",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
LONGEST_FIGURE = 16  # A longer cell, such as a name, would be clipped in a column that is sized for numbers.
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


def chart(figure: Chart, about: str, **options: Any) -> object:
    """`about` describes it to a screen reader."""
    return st.vega_lite_chart(spec=spec_of(figure, text_size()), alt=about, **{"width": "stretch", **options})


def picked(event: object, field: str) -> int | None:
    """The value of `field` at the point that was clicked."""
    points = (event.get("selection", {}).get(PICK) if isinstance(event, Mapping) else None) or [{}]
    return None if points[0].get(field) is None else int(points[0][field])


def table(frame: pd.DataFrame, **options: Any) -> None:
    """Numbers with sensible digits. They stay numbers, so that they sort."""
    formats = {
        name: st.column_config.NumberColumn(format=f"%,.{decimals(frame[name])}f")
        for name in frame.select_dtypes("number")
    }
    formats |= {
        name: st.column_config.DatetimeColumn(format="ddd D MMM HH:mm") for name in frame.select_dtypes("datetime")
    }
    st.dataframe(frame, hide_index=True, column_config=formats, placeholder="", **options)


def figures(frame: pd.DataFrame) -> None:
    """A short table whose rows differ in scale, so each number gets its own digits."""
    shown = frame.map(
        lambda cell: cell if isinstance(cell, str) else "" if pd.isna(cell) else number(round(cell, 6), 5)
    )
    if shown.iloc[:, 1:].map(len).to_numpy().max(initial=0) > LONGEST_FIGURE:
        _wrapping_table(shown)
        return
    right = {name: st.column_config.TextColumn(alignment="right") for name in frame.columns[1:]}
    st.dataframe(shown, hide_index=True, column_config=right, height="content")


def _wrapping_table(texts: pd.DataFrame) -> None:
    st.table(texts.rename(columns=md).map(md), border="horizontal", hide_index=True)


def download(label: str, make: Callable[[], bytes], title: str, ending: str, **options: Any) -> None:
    """The file is made only when it is asked for."""
    name = file_name(title, ending)
    st.download_button(
        label, make, name, MEDIA_TYPES[Path(name).suffix], on_click="ignore", icon=":material/download:", **options
    )


def tabs(labels: Sequence[str], former: Mapping[str, str] | None = None) -> tuple[str, DeltaGenerator]:
    """Only the open tab is drawn, and the address names it. Returns its label and its container.

    `former` gives the tab that now holds what each tab of an earlier release did.
    """
    if former and (old := st.query_params.get("tab", "")) in former:
        st.session_state["tab"], st.session_state["former-tab"] = former[old], old
    is_new_set = st.session_state.get("tab-count") != len(labels)
    st.session_state["tab-count"] = len(labels)
    # A new set of tabs that is bound to the address opens the one named there, even if `open_tab` asked for another.
    ignores_address = st.session_state.pop("tab-asked", False) and is_new_set
    make_tabs = _cleared_place().tabs if is_new_set else st.tabs
    shown = make_tabs(labels, key="tab", on_change="rerun", bind=None if ignores_address else "query-params")
    return next(((label, tab) for label, tab in zip(labels, shown, strict=True) if tab.open), (labels[0], shown[0]))


def open_tab(label: str) -> None:
    """For a callback: `tabs` is to open the tab with this label."""
    st.session_state["tab"], st.session_state["tab-asked"] = label, True


def _cleared_place() -> DeltaGenerator:
    """A place on the page where the browser has forgotten what stood before.

    Until a new set of tabs has arrived in full, the browser fills in with the old ones, and can then open the wrong
    tab, which is empty. It drops the old ones when a block of another kind takes their place.
    """
    place = st.empty()
    place.container()
    return place


def details(label: str, former_tab: str = "") -> DeltaGenerator | None:
    """A box that opens on a click; None while it is shut, so that nothing is worked out for it.

    It is open from the start if the address named the `former_tab` that it replaces.
    """
    is_wanted = bool(former_tab) and st.session_state.get("former-tab") == former_tab
    box = st.expander(label, is_wanted, key=f"details-{label}", on_change="rerun")
    return box if box.open else None


def item_picker(scenario: Scenario) -> str | None:
    """The item that the views below are to show, or None for all."""
    names = catalogue_of(scenario).names
    if len(names) < 2:
        return next(iter(names), None)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Show", width="content")
        chosen = st.selectbox(
            "Item",
            ["", *names],
            format_func=lambda name: name or "All items",
            key="item",
            label_visibility="collapsed",
            width=280,
            **IN_ADDRESS,
        )
    return chosen or None


def encoding_picker() -> None:
    about = "Needed only if a file is not Unicode and its code page cannot be told."
    st.selectbox(
        "Text encoding",
        list(ENCODINGS),
        None,
        ENCODINGS.__getitem__,
        "encoding",
        about,
        placeholder="Detect it",
        **KEPT,
    )


def headline(
    plan: Plan,
    against: Plan | None = None,
    about: str | None = None,
    stacked: bool = False,
    like: Scenario | None = None,
) -> None:
    """A plan's leading figures and then its two objectives, each with its change from `against`, which `about` names.

    `stacked` suits a narrow place. With `like`, satisfaction is on that scenario's scale, so that it does not move
    when a route is lost.
    """
    values = leading.leading_figures(plan)
    before = leading.leading_figures(against) if against else {}

    def row(keys: Sequence[str]) -> None:
        with st.container(horizontal=True, gap="small"):
            for key in keys:
                _figure(leading.FIGURES[key], plan.scenario, values[key], before.get(key))

    with st.container(gap="xsmall"):
        row(leading.MAIN_FIGURES)
        st.markdown(md(f"{leading_words.worst_served(plan)} {fair_shares.promise(plan)}".rstrip()))
        if plan.people:
            row([key for key in leading.PEOPLE_FIGURES if values[key] is not None])
        if uncounted := leading_words.uncounted_people(plan):
            st.caption(md(uncounted))
        with st.container(horizontal=not stacked, gap="small"):
            _objectives(plan, against, full_score(like or plan.scenario))
        if against and against is not plan and about:
            st.caption(md(f"Changes are {about}."))
        _behind_the_figures(plan)


def _figure(figure: leading.LeadingFigure, scenario: Scenario, value: leading.Value, before: leading.Value) -> None:
    change, text = 0.0, None
    if isinstance(value, float) and isinstance(before, float):
        change = round(100 * (value - before) if figure.kind == "share" else value - before, 2)
    if change and (size := f"{abs(change):.2f} points" if figure.kind == "share" else figure.text(abs(change))) != "0":
        text = f"{'+' if change > 0 else '-'}{size}"
    colour: Literal["blue", "orange"] = "blue" if (change > 0) == figure.more_is_better else "orange"
    st.metric(md(figure.title(scenario)), figure.text(value), text, colour, help=figure.about, width="content")


def _behind_the_figures(plan: Plan) -> None:
    """Each item's figures, and what sets the fair share, are one click away."""
    has_items, reasons = catalogue_of(plan.scenario).pools(), fair_shares.reasons(plan)
    if not (subjects := ["by item"] * has_items + ["what sets the fair share"] * bool(reasons)):
        return
    with st.expander(", and ".join(subjects).capitalize(), type="compact"):
        # One table of all the figures would be too wide for half a page.
        groups = [leading.MAIN_FIGURES + leading.WORST_FIGURES, *[leading.PEOPLE_FIGURES] * bool(plan.people)]
        for keys in groups if has_items else ():
            header, *cells = leading.by_item(plan, keys=keys)
            _wrapping_table(pd.DataFrame(cells, columns=header))
        if reasons:
            st.markdown(md(reasons))


def _objectives(plan: Plan, against: Plan | None, full: float) -> None:
    """The front's two axes. `full` is the satisfaction that counts as 100%."""
    extra = round(plan.cost - against.cost, 2) if against else 0
    gain = round(satisfaction_percent(plan, full) - satisfaction_percent(against, full), 2) if against else 0
    digits = 2 if plan.cost < 1e8 else 0
    st.metric(
        OBJECTIVE_TITLE,
        f"{plan.cost:,.{digits}f}",
        f"{extra:+,.{digits}f}" if extra else None,
        "blue" if extra < 0 else "orange",
        help=plan_words.ABOUT_OBJECTIVE,
        width="content",
    )
    if judges_the_worst(plan.scenario):
        name = least_satisfied(plan)
        score = "no need is judged" if not name else f"set by {md(name)}" if plan.satisfaction < 1 else "the full score"
    elif full == plan.ceiling:
        score = f"{plan.satisfaction:.4f} of {plan.ceiling:g}"
    else:
        score = f"{plan.ceiling - plan.satisfaction:.4f} below the full score"
    st.metric(
        "Satisfaction",
        f"{satisfaction_percent(plan, full):.2f}%",
        f"{gain:+.2f} points" if gain else None,
        "blue" if gain > 0 else "orange",
        delta_description=score,
        help=plan_words.SATISFACTION[plan.scenario.settings.satisfaction],
        width="content",
    )


def plans_by_item(plans: Mapping[str, Plan], heading: str = "Plan") -> None:
    """Where several plans stand side by side and there are several items, a box with each item's figures."""
    if any(catalogue_of(plan.scenario).pools() for plan in plans.values()) and (box := details("Item by item")):
        with box:
            table(by_item(plans, heading))


def kept_waiting(plan: Plan, name: str = "") -> None:
    """Warns if the plan keeps a site waiting. Where a page shows several plans, `name` says which."""
    if plan.kept_waiting:
        heading = f"{md(name)} keeps a site waiting." if name else "Keeps a site waiting."
        st.warning(f"**{heading}** {md(plan_words.waiting(plan))} {plan_words.why_waiting_matters(plan)}")

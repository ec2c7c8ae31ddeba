"""What surrounds every screen: navigation, the address, and notices."""

from typing import Any

import streamlit as st

from pages.common import visit, work
from pages.common.widgets import md, problems
from relief_core.model.errors import InputError
from relief_core.solver.warmup import is_compiled

PAGES = {
    "scenario": ("Scenario", ":material/table_edit:"),
    "import_tables": ("Import", ":material/upload_file:"),
    "solve": ("Solve", ":material/play_circle:"),
    "front": ("Pareto front", ":material/scatter_plot:"),
    "urgency": ("Urgency", ":material/priority_high:"),
    "what_if": ("What-if", ":material/alt_route:"),
    "paper": ("Paper", ":material/school:"),
}
# Drawn here, because the browser would fetch an emoji or a Material icon for its tab from the network.
ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="3" fill="#0b6aa8"/>'
    '<path d="M3 12V9h3V6h3V3h4" fill="none" stroke="#fff" stroke-width="2"/></svg>'
)
STYLE = "<style>[data-testid=stMainBlockContainer] { padding: 3.8rem 2.5rem 4rem; }</style>"


def _home() -> None:
    """Streamlit gives its default page no address of its own, so this one only leads to the first screen."""
    st.switch_page("pages/scenario.py")


def _navigation() -> Any:
    st.session_state["in_shell"] = True
    st.set_page_config(page_icon=ICON, layout="wide")
    pages = [st.Page(f"pages/{name}.py", title=title, icon=icon) for name, (title, icon) in PAGES.items()]
    return st.navigation([st.Page(_home, title="Home", default=True, visibility="hidden"), *pages], position="top")


def enter() -> None:
    """Begins each screen. A server's first visitor to a screen's own address gets it without `app.py`."""
    if "in_shell" not in st.session_state:
        _navigation()
        st.rerun()


def run() -> None:
    page = _navigation()
    st.set_page_config(f"{page.title} · Relief Dispatch")
    st.html(STYLE)
    here, notices = visit.current(), st.container()
    if not work.queue().ready.is_set() and not is_compiled():
        with notices:
            _compiling()
    if page.url_path:
        here.write_address()
    try:
        page.run()
    except InputError as error:
        problems(error.problems)
    here.write_address()
    for notice in filter(None, [here.notice, visit.store().trouble]):
        notices.warning(md(notice))
    here.notice = ""


@st.fragment(run_every=1)
def _compiling() -> None:
    if work.queue().ready.is_set():
        st.rerun()
    st.info(
        "The solver is being compiled. That takes about 20 seconds, once after each install. Look around meanwhile."
    )

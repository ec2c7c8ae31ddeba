"""What surrounds every screen: navigation, the address, and notices."""

import streamlit as st
from streamlit.navigation.page import Page

from pages.common.widgets import md, problems
from pages.frame import browser, recent, recent_menu, stale_clicks
from pages.state import visit, work
from relief_core.scenario.errors import InputError
from relief_core.solver.warmup import is_compiled

PAGES = {
    "scenario": ("Scenario", ":material/table_edit:"),
    "import_tables": ("Import", ":material/upload_file:"),
    "solve": ("Solve", ":material/play_circle:"),
    "front": ("Pareto front", ":material/scatter_plot:"),
    "replan": ("Re-plan", ":material/update:"),
    "urgency": ("Urgency", ":material/priority_high:"),
    "what_if": ("What-if", ":material/alt_route:"),
    "paper": ("Paper", ":material/school:"),
}
# Drawn here, because the browser would fetch an emoji or a Material icon for its tab from the network.
ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="3" fill="#0b6aa8"/>'
    '<path d="M3 12V9h3V6h3V3h4" fill="none" stroke="#fff" stroke-width="2"/></svg>'
)
# The tools stand level with each page's title, at its right. A chart's own buttons stay inside it, where they cannot
# cover the sentence or the controls above.
STYLE = """
[data-testid=stMainBlockContainer] { padding: 3.6rem 2.5rem 4rem; }
[data-testid=stMainBlockContainer] > div { position: relative; }
h1 { padding: 0.4rem 19rem 0.6rem 0 !important; }
div:has(> .st-key-tools) { position: absolute; top: 0.4rem; right: 0; width: auto; z-index: 1; }
.st-key-browser, div:has(> .st-key-notices:empty) { display: none; }
.st-key-notices { margin-top: 3rem; }
div:has(> [data-testid=stVegaLiteChart]) > [data-testid=stElementToolbar] { top: -0.5rem !important; }
[data-testid=stMetric] { min-width: 7rem; }
[data-testid=stMetricValue] { font-size: 1.5rem; }
[data-testid=stCaptionContainer] { opacity: 0.8; }
.st-key-answer p, [class*=st-key-answer-] p { font-size: 1.1rem; }
@media (max-width: 640px) { div:has(> .st-key-tools) { position: static; } h1 { padding-right: 0 !important; } }
"""
LARGE_STYLE = "html { font-size: 20px !important; } header a span { font-size: 15px; }"


def _home() -> None:
    """Streamlit gives its default page no address of its own, so this one only leads to the first screen."""
    if browser.is_ready():
        st.switch_page("pages/scenario.py")
    st.page_link("pages/scenario.py", label="Relief Dispatch")


def _navigation() -> Page:
    stale_clicks.install()
    st.session_state["in_shell"] = True
    st.set_page_config(page_icon=ICON, layout="wide")
    pages = [st.Page(f"pages/{name}.py", title=title, icon=icon) for name, (title, icon) in PAGES.items()]
    pages.append(st.Page("pages/new.py", title="New scenario", visibility="hidden"))  # reached by the New button
    return st.navigation([st.Page(_home, title="Home", default=True, visibility="hidden"), *pages], position="top")


def enter() -> None:
    """Every page calls this first.

    If a server's first visitor asks for a page's own address, Streamlit runs that page without `app.py`. This then sets
    up the navigation and runs again, so that the page is drawn inside the shell.
    """
    if "in_shell" not in st.session_state:
        _navigation()
        st.rerun()


def run() -> None:
    page = _navigation()
    st.set_page_config(f"{page.title} · Relief Dispatch")
    if wanted := st.session_state.pop("go-to", None):
        st.switch_page(f"pages/{wanted}.py")
    here = visit.current()
    st.html(f"<style>{STYLE}{LARGE_STYLE if here.large_text else ''}</style>")
    recent.note(here)
    with st.container(key="tools", horizontal=True, vertical_alignment="center", width="content"):
        recent_menu.show()
        _text_size_switch(here)
        browser.attend()
    notices = st.container(key="notices")
    if not work.queue().ready.is_set() and not is_compiled():
        with notices:
            _compiling()
    if page.url_path and browser.is_ready():
        here.write_address()
    try:
        page.run()
    except InputError as error:
        problems(error.problems)
    recent.note(here)
    if browser.is_ready():
        here.write_address()
    if told := [md(notice) for notice in (here.notice, visit.store().trouble) if notice]:
        notices.warning("\n\n".join(told))
    if browser.is_ready():  # Until then the page will be drawn again, and the notice must still be there.
        here.notice = ""


def _text_size_switch(here: visit.Visit) -> None:
    def take() -> None:
        here.large_text = st.session_state["large-text"]

    st.session_state["large-text"] = here.large_text
    st.toggle("Large text", key="large-text", on_change=take, help="For a projector.")


@st.fragment(run_every=1)
def _compiling() -> None:
    if work.queue().ready.is_set():
        st.rerun()
    st.info(
        "The solver is being compiled. That takes about 30 seconds, once after each install. Look around meanwhile."
    )

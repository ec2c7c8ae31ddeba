"""The paper, for a classroom."""

import streamlit as st

from pages.common.widgets import tabs
from pages.frame import shell
from pages.sections.paper import lesson, printed_plans, replay, trial
from pages.state import visit

shell.enter()
VIEWS = {"The model": lesson, "The paper's plans": printed_plans, "Algorithm trial": trial, "Replay": replay}

st.title("The paper")
label, tab = tabs(list(VIEWS))
with tab:
    VIEWS[label].show(visit.current())
st.caption(
    "Song, Wang and Chang, “Nonlinear continuous consumption emergency material dispatching problem”, "
    "Journal of Systems Engineering 32(2), 2017."
)

"""What if, and what matters most."""

import streamlit as st

from pages.common.widgets import tabs
from pages.frame import shell
from pages.sections.what_if import stress, sweep, tornado, variants
from pages.state import visit

shell.enter()
VIEWS = {"Change and compare": variants, "Sweep": sweep, "What matters most": tornado, "Stress test": stress}

st.title("What-if")
label, tab = tabs(list(VIEWS))
with tab:
    VIEWS[label].show(visit.current())

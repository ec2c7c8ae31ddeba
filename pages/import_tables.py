"""Make a scenario from tables that were not made for us."""

import streamlit as st

from pages.common import shell, visit
from pages.common.widgets import TABLE_FILES, bullets, download, encoding_picker, md, problems
from pages.sections import import_steps
from relief_core.files.export import template_workbook
from relief_core.files.foreign import Import, grids_in
from relief_core.model.advice import warnings_for
from relief_core.model.errors import InputError, Problem, listed
from relief_core.model.wording import counted

shell.enter()
here = visit.current()
grids = st.session_state.setdefault("grids", {})
uploader = f"tables-{st.session_state.get('table_uploads', 0)}"


def read_uploads() -> None:
    notes: list[str] = []
    failures: list[Problem] = []
    for file in st.session_state[uploader]:
        try:
            grids.update(grids_in({file.name: file.getvalue()}, notes, st.session_state.get("encoding")))
        except InputError as error:
            failures += error.problems
    st.session_state["table_uploads"] = st.session_state.get("table_uploads", 0) + 1
    st.session_state["table_reading"] = (notes, failures)


st.title("Import your own tables")
st.markdown(
    "Upload the spreadsheets that you have, and say which column is which. Nothing changes until the last step."
)
left, right = st.columns([3, 1], gap="large")
left.file_uploader("CSV files or workbooks", TABLE_FILES, True, uploader, on_change=read_uploads)
with right:
    encoding_picker()
with st.container():
    notes, failures = st.session_state.pop("table_reading", ([], []))
    if failures:
        problems(failures)
    if notes:
        st.info(bullets(notes))

if not grids:
    st.info(
        "You need a table of the places in need, and one of the depots and their stock. Routes can come from a third "
        "table, or from coordinates. If you would rather type your figures in, start from the template."
    )
    download("Template workbook", template_workbook, "relief template", ".xlsx")
else:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(md(f"Tables at hand: {listed(list(grids), 12)}."))
        st.button("Clear them", on_click=grids.clear)
    job = Import()
    ready = [import_steps.places(grids, job, "sites"), import_steps.places(grids, job, "depots")]
    ready.append(import_steps.routes(grids, job, all(ready)))
    heading = import_steps.settings()
    st.subheader("5. Check and use", anchor=False)
    if not all(ready):
        st.info("Finish the steps above, and the scenario will be checked here.")
    else:
        scenario = job.scenario(heading)
        sizes = [counted(len(getattr(scenario, f"{kind}s")), kind) for kind in ("site", "depot", "route")]
        st.success(f"Ready: {listed(sizes)}.")
        if remarks := [*filter(None, [scenario.notes]), *job.reading.notes, *warnings_for(scenario)]:
            st.info(bullets(remarks))
        if st.button("Use this scenario", type="primary", icon=":material/check:"):
            here.load(scenario)
            st.switch_page("pages/scenario.py")

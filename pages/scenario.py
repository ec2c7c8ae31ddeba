"""Choose, upload, edit and download a scenario."""

import streamlit as st

from pages.common.widgets import TABLE_FILES, bullets, chart, download, encoding_picker, item_picker, md, problems
from pages.frame import shell
from pages.sections.scenario import editors, switches
from pages.state import runs, visit
from relief_core.advice.backfire import aid_raises_cost
from relief_core.advice.competition import contested_stages
from relief_core.advice.warnings import warnings_for
from relief_core.advice.whole_loads import lower_minimums, workable_minimums
from relief_core.files import export
from relief_core.files.scenarios import SAMPLES, sample, scenario_from_files
from relief_core.scenario.errors import InputError
from relief_core.views.charts import supply
from relief_core.views.text import plan_words

shell.enter()
here = visit.current()
uploader = f"upload-{here.version}"


def load_sample(key: str) -> None:
    if st.session_state[key]:
        here.load(sample(st.session_state[key]))


def load_upload() -> None:
    files, notes = {file.name: file.getvalue() for file in st.session_state.get(uploader, [])}, list[str]()
    try:
        if files:
            here.load(scenario_from_files(files, notes, st.session_state.get("encoding")))
            st.session_state["reading"] = (notes, ())
    except InputError as error:
        st.session_state["reading"] = ([], error.problems)
        here.version += 1  # which empties the uploader for the next try


st.title("Relief Dispatch")
st.markdown(
    "Plan how emergency supplies go from depots to disaster sites that compete for the first deliveries. "
    "Press **Solve** to see the best trade-offs between spending + assumed losses and satisfaction."
)

with st.container(horizontal=True, vertical_alignment="bottom"):
    if st.button("Solve", type="primary", icon=":material/play_arrow:", disabled=bool(here.mistakes), width=130):
        runs.start()
        st.switch_page("pages/solve.py")
    open_sample = next((k for k, name in enumerate(SAMPLES) if sample(name).digest == here.scenario.digest), None)
    picker = f"sample-{here.version}-{open_sample}-{bool(here.mistakes)}"
    st.selectbox(
        "Sample",
        SAMPLES,
        None if here.mistakes else open_sample,
        lambda name: sample(name).name,
        picker,
        on_change=load_sample,
        args=(picker,),
        placeholder="Choose a sample",
        label_visibility="collapsed",
    )
    with st.popover("Upload", icon=":material/upload:", key=f"uploading-{here.version}"):
        label = "A JSON file, a workbook, or a scenario's CSV files (zipped or not)"
        st.file_uploader(label, ["json", "zip", *TABLE_FILES], True, uploader, on_change=load_upload)
        encoding_picker()
        st.page_link("pages/import_tables.py", label="Tables in another layout? Import them", icon=":material/east:")
    with st.popover("Download", icon=":material/download:"):
        scenario = here.scenario
        if here.mistakes:
            st.caption("These hold the last valid version.")
        download("JSON file", lambda: export.scenario_json(scenario), scenario.name, ".json")
        download("Workbook", lambda: export.scenario_workbook(scenario), scenario.name, ".xlsx")
        download("CSV files, zipped", lambda: export.scenario_zip(scenario), scenario.name, ".zip")
        download("Template workbook, with notes", export.template_workbook, "relief template", ".xlsx")
    about = here.history[-1].inverse.words(here.scenario) if here.history else "There is nothing to take back."
    st.button("Undo", "repeat-undo", md(about), icon=":material/undo:", on_click=here.undo, disabled=not here.history)
    st.button(
        "Reset",
        icon=":material/restart_alt:",
        on_click=here.load,
        args=(here.origin,),
        disabled=here.scenario.digest == here.origin.digest and not here.mistakes,
        help="Go back to the sample or file as it was loaded.",
    )
    if st.button("New", icon=":material/add:", help="Make a scenario from places, people, stock and distances."):
        st.switch_page("pages/new.py")

with st.container():
    # An upload, an editor or a switch leaves its notes and its problems under "reading". They are shown once.
    notes, failures = st.session_state.pop("reading", ([], ()))
    if failures:
        problems(failures, "**That could not be read, so the scenario is as it was.**")
        label = "Import reads tables in other layouts, and recipes"
        st.page_link("pages/import_tables.py", label=label, icon=":material/east:")
    if notes:
        st.info(bullets(notes))

left, right = st.columns([13, 7], gap="medium")
with left:
    editors.show(here)
with right:
    if here.mistakes and not (here.draft["sites"] and here.draft["depots"]):
        st.info("Add at least one site and one depot, by clicking the empty row of each table. Routes come next.")
    else:
        st.subheader(md(here.scenario.name) + (" (last valid version)" if here.mistakes else ""), anchor=False)
        item = item_picker(here.scenario)
        st.markdown(md(plan_words.competition(here.scenario, item)))
        for warning in warnings_for(here.scenario):
            st.warning(md(warning))
        if aid_raises_cost(here.scenario) and not here.mistakes:
            st.button("Switch off the paper's rules", on_click=switches.switch_rules, args=(here, False))
        if workable_minimums(here.scenario) and not here.mistakes:
            st.button("Lower the minimum shipment", on_click=here.apply, args=(lower_minimums(here.scenario),))
        place = st.container()
        zoom = bool(contested_stages(here.scenario, item)) and not st.toggle("Show the whole relief period")
        with place:
            chart(supply.need_and_supply(here.scenario, zoom, item), "Need against the stock that can have arrived")
        st.caption(md(here.scenario.notes))

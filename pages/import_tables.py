"""Make a scenario from a planner's own tables, in whatever layout they have."""

import streamlit as st

from pages.common.widgets import download, md, problems
from pages.frame import recent, shell
from pages.sections.importing import assumptions, final_check, table_choices
from pages.state import undoable
from pages.state.importing import PendingImport
from relief_core.files.export import template_workbook
from relief_core.files.formats.text import ENCODINGS
from relief_core.importing.read.uploads import SUFFIXES
from relief_core.importing.recipe import Recipe

shell.enter()
job = PendingImport.current()
# The uploader gets a new key after each upload, which empties it.
uploader = f"tables-{st.session_state.get('table_uploads', 0)}"


def take_uploads() -> None:
    uploads = {file.name: file.getvalue() for file in st.session_state.get(uploader) or []}
    st.session_state["table_failures"] = PendingImport.current().add(uploads)
    st.session_state["table_uploads"] = st.session_state.get("table_uploads", 0) + 1


def remove(name: str) -> None:
    PendingImport.current().remove(name)


def start_over() -> None:
    recent.turn_to_other_work("import")
    PendingImport({}, Recipe()).save()


st.title("Import your own tables")
left, right = st.columns([3, 2], gap="large", vertical_alignment="bottom")
left.file_uploader(
    "CSV files, workbooks or GeoJSON, and a saved recipe if you have one",
    [*SUFFIXES],
    True,
    uploader,
    on_change=take_uploads,
)
with right.container(horizontal=True):
    with st.popover(f"Files ({len(job.files)})", icon=":material/folder_open:"):
        for name in job.files:
            st.button(md(f"Remove {name}"), on_click=remove, args=[name], type="tertiary", icon=":material/close:")
        st.selectbox(
            "Text encoding",
            list(ENCODINGS),
            format_func=ENCODINGS.__getitem__,
            index=None,
            placeholder="Detect it",
            help="Needed only if names come out misspelt.",
            **job.bind(
                "encoding",
                job.recipe.encoding if job.recipe.encoding in ENCODINGS else None,
                lambda encoding: setattr(job.recipe, "encoding", encoding),
            ),
        )
    undoable.button("import")
    st.button("Start over", on_click=start_over, disabled=job == PendingImport({}, Recipe()))
with st.container():
    if failures := st.session_state.pop("table_failures", []):
        problems(failures)

if not job.files:
    st.info(
        "Add all your tables at once, in any layout: the places in need, the depots and their stock, and distances, "
        "times or coordinates. You will see how each was read, and can correct it. Your present scenario stays as it "
        "is until the last step." + (" A recipe is waiting for its tables." if job.recipe.tables else "")
    )
    download("Template workbook", template_workbook, "relief template", ".xlsx")
elif job.outdated:
    final_check.ask_about_outdated(job)
else:
    outcome = job.outcome()
    left, right = st.columns([3, 2], gap="large")
    with left:
        source = table_choices.show(job, outcome)
    with right:
        final_check.show(job, outcome)
    table_choices.show_cells(source)
    assumptions.show(job, outcome)

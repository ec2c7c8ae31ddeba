"""Follow an adopted plan, say what happened, and get the orders to cancel, change and add."""

import streamlit as st

from pages.common.widgets import answer, bullets, chart, details, download, headline, md, table
from pages.frame import shell
from pages.sections.replan import news, orders
from pages.state import operation as followed
from pages.state import visit, work
from relief_core.advice.warnings import about_the_past
from relief_core.files.formats.writing import csv_bytes, rows_of
from relief_core.replanning.operation import Operation
from relief_core.replanning.proposal import Proposal, propose
from relief_core.scenario.wording import counted, duration
from relief_core.views.charts import comparisons
from relief_core.views.orders.order_book import OrderBook
from relief_core.views.orders.order_numbers import Ledger
from relief_core.views.text import replanning

shell.enter()
here = visit.current()
OLD, NEW = "The old plan, carried on", "The new best plan"
VIOLATIONS_LISTED = 4  # This many show why the old plan fails, without pushing the new orders out of view.


def side_by_side(operation: Operation, proposal: Proposal) -> None:
    began_with = operation.steps[0].after.scenario
    left, right = st.columns(2, border=True)
    with left:
        st.markdown(f"**{OLD}**")
        headline(proposal.old, like=began_with)
        if not proposal.old.feasible:
            st.caption(f"Not feasible:\n\n{bullets(proposal.old.violations[:VIOLATIONS_LISTED])}")
    with right:
        st.markdown(f"**{NEW}**")
        headline(proposal.new, proposal.old, like=began_with)


def show_proposal(operation: Operation, ledger: Ledger, proposal: Proposal) -> None:
    scenario, label = proposal.new.scenario, "Adopt the new orders" if proposal.amendments else "Keep the orders"
    answer(replanning.verdict(proposal))
    if proposal.limit:
        limit = duration(proposal.limit, scenario.settings)
        waits = replanning.longer_waits(proposal.waits, scenario)
        st.warning(md(f"No plan was found within the delay limit, so it has to rise to {limit}. {waits}"))
        label = f"Raise the delay limit to {md(limit)}, and {label.lower()}"
    for warning in about_the_past(proposal.old.scenario):
        st.warning(md(warning))
    side_by_side(operation, proposal)
    changes = replanning.amendments_table(ledger.changes_to(proposal.new), scenario)
    with st.container(horizontal=True):
        if proposal.amendments or operation.news:
            # The key names the state, so that a press on a page that is out of date cannot adopt an unseen proposal.
            seen, step = followed.state(), lambda shown: shown.adopting(proposal)
            st.button(
                label,
                f"adopt-{seen}",
                type="primary",
                icon=":material/check:",
                on_click=followed.take_step,
                args=(step, seen),
            )
        if proposal.amendments:
            download("The changes (CSV)", lambda: csv_bytes(rows_of(changes)), f"{scenario.name[:40]} changes", ".csv")
    if proposal.amendments:
        table(changes)
        if box := details("What it means for each site"):
            with box:
                chart(comparisons.short_shares({OLD: proposal.old, NEW: proposal.new}), "Each site's shortage")


def in_force(book: OrderBook) -> None:
    with st.container(horizontal=True):
        orders.downloads(book, "in-force")
    orders.lists(book)


def history(operation: Operation) -> None:
    st.subheader("History", anchor=False)
    table(replanning.history(operation))
    st.caption("The figures are those of the whole operation, if its orders had been carried on from that step.")


def history_buttons(operation: Operation) -> None:
    with st.container(horizontal=True):
        st.button(
            "Undo the last step",
            "repeat-undo-step",
            icon=":material/undo:",
            on_click=followed.take_step,
            args=(Operation.undone,),
            disabled=len(operation.steps) < 2,
        )
        if operation.undone_steps:
            about = md(f"Brings back: {operation.undone_steps[0].text}")
            st.button(
                "Redo", "repeat-redo-step", about, followed.take_step, (Operation.redone,), icon=":material/redo:"
            )
        if st.button("Open what remains as the scenario", help="To change anything else, and solve it as usual."):
            here.load(operation.situation.scenario)
            st.switch_page("pages/scenario.py")


def look_back(operation: Operation) -> None:
    """Shows a state that the operation has since left. Nothing here can change the operation."""
    st.caption(md(operation.situation.scenario.name))
    since = replanning.since(operation, followed.latest(followed.state()))
    st.warning(f"**This is an earlier state of the operation.** {md(since)}")
    with st.container(horizontal=True):
        st.button("Go to the latest state", type="primary", on_click=followed.show_latest, args=(followed.state(),))
        about = "Begins a second operation with this history. The first stays as it is, under Recent work."
        st.button(
            "Carry on from here, separately",
            help=about,
            on_click=followed.take_step,
            args=(Operation.copied, followed.state()),
        )
    history(operation)
    if box := details("The orders that were in force then"):
        with box:
            orders.lists(Ledger(operation).book())


def follow(operation: Operation) -> None:
    situation = operation.situation
    st.caption(md(situation.scenario.name))
    news.now_picker(operation)
    news.form(operation)
    if operation.news:
        st.info(md("\n".join(operation.news)), icon=":material/campaign:")
    ledger = Ledger(operation)
    book = ledger.book()
    plan = book.plan
    if len(operation.since_adoption) == 1 and plan.feasible:
        answer(
            f"{counted(len(plan.rows), 'order')} in force. Move “Now” forward and say what happened, and the plan is "
            "made again."
        )
        headline(plan, like=operation.steps[0].after.scenario)
        in_force(book)
    else:
        has_news, parameters = bool(operation.news), here.parameters
        request = [situation.scenario.digest, situation.rows, operation.preference, has_news, parameters.model_dump()]
        if proposal := work.outcome(
            "replan", request, lambda runner: propose(situation, operation.preference, has_news, parameters, runner)
        ):
            show_proposal(operation, ledger, proposal)
        if box := details("The orders in force, and those that have left"):
            with box:
                in_force(book)
    history(operation)
    history_buttons(operation)


st.title("Re-plan")
if adopted := followed.current():
    (follow if followed.is_latest() else look_back)(adopted)
else:
    st.info(
        "No plan has been adopted yet. Choose one on the Pareto front, press **Dispatch orders**, and adopt them. "
        "Here you can then say what happened, and get the orders to cancel, change and add."
    )
    st.page_link("pages/front.py", label="Go to the Pareto front", icon=":material/east:")

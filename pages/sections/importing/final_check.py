"""The last look at an import: its totals or its open questions, and all that it assumed or left out."""

import pandas as pd
import streamlit as st

from pages.common.widgets import bullets, download, figures, md
from pages.state import visit
from pages.state.importing import PendingImport
from relief_core.advice.warnings import unreachable, warnings_for
from relief_core.importing.account import NearMatch, Newcomer, names_of
from relief_core.importing.run import ImportResult
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.errors import listed, quoted
from relief_core.scenario.wording import counted

MOST_OFFERS = 10  # Only this many suggestions get a button at a time, so that the rest of the check stays in view.


def show(job: PendingImport, outcome: ImportResult) -> None:
    account, scenario = outcome.account, outcome.scenario
    st.subheader("Check and use" if scenario else "Still needed", anchor=False)
    if scenario:
        sizes = [counted(len(getattr(scenario, f"{kind}s")), kind) for kind in ("site", "depot", "route")]
        if items := catalogue_of(scenario).names:
            sizes.append(counted(len(items), "item"))
        st.success(f"Ready: {listed(sizes)}.")
        _totals(outcome)
    else:
        with st.container(height=260 if len(account.questions) > 4 else "content", border=False):
            st.info("\n\n".join(md(str(question)) for question in account.questions))
    _newcomers(job, account.newcomers)
    _near_matches(job, account.near_matches)
    if "routes_alike" in account.used:
        bound = job.bind("alike", job.recipe.routes_alike, lambda alike: setattr(job.recipe, "routes_alike", alike))
        st.checkbox("I have no routes: join every depot to every site alike", **bound)
    cut_off = unreachable(scenario) if scenario else []
    if warnings := account.warnings + [f"No usable route leads to {listed(cut_off)}."] * bool(cut_off):
        st.warning(bullets(warnings))
    with st.container(horizontal=True):
        if st.button("Use this scenario", type="primary", icon=":material/check:", disabled=not scenario) and scenario:
            job.mark_used()
            visit.current().load(scenario)
            st.switch_page("pages/scenario.py")
        about = "Add this file along with tomorrow's tables, and they are read in the same way."
        download("Save the recipe", outcome.recipe.to_json, f"{job.recipe.name} recipe", ".json", help=about)
    _account(outcome)


def ask_about_outdated(job: PendingImport) -> None:
    """Nothing is read until the visitor has said whether the files that came later replace the earlier ones."""
    later = [name for name in job.files if name not in job.outdated]
    alike = job.look_alikes(job.outdated, later)
    st.subheader("Do the new files replace the earlier ones?", anchor=False)
    st.info(bullets([f"New: {names_of(later)}", f"Earlier: {names_of(job.outdated)}"]))
    answers = {"Use only the new files": job.outdated, "Keep all the files": []}
    if 0 < len(alike) < len(job.outdated):
        answers = {f"Replace only {names_of(alike)}": alike} | answers
    with st.container(horizontal=True):
        for label, names in answers.items():
            st.button(md(label), on_click=lambda names: PendingImport.current().replace_outdated(names), args=[names])


def _newcomers(job: PendingImport, newcomers: list[Newcomer]) -> None:
    def leave_out(newcomer: Newcomer) -> None:
        part = job.part(newcomer.table)
        if newcomer.header:
            part.headers = list(dict.fromkeys([*part.headers, newcomer.header]))
        else:
            part.role = "unused"
        job.save()

    for newcomer in newcomers[:MOST_OFFERS]:
        what = f"{quoted(newcomer.header)} of {newcomer.table}" if newcomer.header else newcomer.table
        st.button(md(f"Leave out {what}"), f"import-leave-{newcomer}", on_click=leave_out, args=[newcomer])


def _account(outcome: ImportResult) -> None:
    account = outcome.account
    lists = {
        "Notes": [*account.notes, *(warnings_for(outcome.scenario) if outcome.scenario else [])],
        "Left out": account.left_out,
        "Assumed": [line[0].upper() + line[1:] for line in account.assumed],
    }
    if told := {f"{title} ({len(lines)})": lines for title, lines in lists.items() if lines}:
        for tab, lines in zip(st.tabs(list(told)), told.values(), strict=True):
            tab.container(height=200).markdown(bullets(lines))


def _totals(outcome: ImportResult) -> None:
    rows = [
        (f"{item} ({unit})" if item and unit and unit not in item else item or unit or "In all", need, stock)
        for item, unit, need, stock in outcome.totals
    ]
    frame = pd.DataFrame(rows, columns=["Item", "Need", "Stock"])
    frame["Covered"] = [f"{total.stock / total.need:.0%}" if total.need else "" for total in outcome.totals]
    with st.container(height=205 if len(rows) > 5 else "content", border=False):
        figures(frame)


def _near_matches(job: PendingImport, matches: list[NearMatch]) -> None:
    def accept(chosen: list[NearMatch]) -> None:
        job.recipe.same |= dict(chosen)
        job.save()

    def forget() -> None:
        job.recipe.same = {}
        job.save()

    for match in matches[:MOST_OFFERS]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(md(f"{quoted(match.found)} matches nothing. Is it {quoted(match.meant)}?"), width="stretch")
            st.button("Yes", key=f"import-offer-{match}", on_click=accept, args=[[match]])
    if len(matches) > 1:
        st.button(f"Accept all {len(matches)} near matches", on_click=accept, args=[matches])
    if job.recipe.same:
        st.button(f"Undo {counted(len(job.recipe.same), 'accepted name')}", on_click=forget, type="tertiary")

"""A swarm's run, generation by generation."""

import streamlit as st

from pages.common import runs, work
from pages.common.visit import Visit
from pages.common.widgets import chart, md
from relief_core.model.network import network_of
from relief_core.model.scenario import Scenario
from relief_core.model.wording import counted, number
from relief_core.solver.parameters import Parameters
from relief_core.studies.replay import Replay, run_replay
from relief_core.views.charts import fronts


@st.fragment
def _player(scenario: Scenario, replay: Replay) -> None:
    last, key = len(replay.swarms) - 1, f"generation-{id(replay)}"
    with st.container(horizontal=True, vertical_alignment="center"):
        frame = st.slider("Generation (the arrow keys move one at a time)", 0, max(last, 1), key=key)
        if replay.climbs:
            st.button("Go to the first climb", on_click=st.session_state.update, args=({key: replay.climbs[0]},))
        zoom = st.toggle("Zoom in on the archive")
    if not replay.climbs:
        phase = "**Flying.** This swarm never climbs." if frame else "**The start:** random plans."
    elif frame in replay.climbs:
        phase = (
            f"**Climbing{' begins' if frame == replay.climbs[0] else ''}:** particles try their neighbours, and step."
        )
    elif frame < replay.climbs[0]:
        phase = (
            f"**{'Flying' if frame else 'The start: random plans'}.** Climbing begins at generation {replay.climbs[0]}."
        )
    else:
        phase = f"**Flying,** between climbs. Climbing began at generation {replay.climbs[0]}."
    frame = min(frame, last)
    archive, (figure, outside) = replay.archives[frame], fronts.swarm(scenario, replay, frame, zoom)
    best = f"; the cheapest costs {number(archive[0, 0])}" if len(archive) else ""
    st.markdown(f"{phase} The archive holds {counted(len(archive), 'feasible plan')}{best}.")
    chart(figure, "The swarm and its archive")
    st.caption(f"{counted(outside, 'particle')} outside the chart.")


def show(here: Visit) -> None:
    runs.unfinished_edits()
    scenario = here.scenario
    if not len(network_of(scenario).routes):
        st.info("This scenario has no usable route, so there is nothing for a swarm to do.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        algorithm = st.selectbox("Algorithm", ["published", "mopso"], width=160)
        generations = st.number_input("Generations", 30, 3000, 300, 30, width=160)
        seed = st.number_input("Seed", 0, 2**32 - 1, width=160)
        st.markdown(f"Each dot is one particle: a whole plan for **{md(scenario.name)}**.")
    parameters = Parameters.of(algorithm=algorithm, generations=generations, seed=seed)
    request = [scenario.digest, parameters.model_dump()]
    if replay := work.outcome("replay", request, lambda runner: run_replay(scenario, parameters, runner)):
        _player(scenario, replay)

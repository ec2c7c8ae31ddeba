"""A swarm's run, generation by generation."""

import streamlit as st

from pages.common import runs, work
from pages.common.visit import Visit
from pages.common.widgets import chart, md
from relief_core.files.scenarios import sample
from relief_core.model.network import network_of
from relief_core.model.scenario import Scenario
from relief_core.model.wording import counted, number
from relief_core.solver.parameters import Parameters
from relief_core.studies.replay import Replay, run_replay
from relief_core.views.charts import swarm

PACE = 0.3  # seconds between two pictures while it plays
PICTURES = 100  # in a whole run


def _phase(replay: Replay, frame: int) -> str:
    if not replay.climbs:
        return "**Flying.** This swarm never climbs." if frame else "**The start:** random plans."
    first = replay.climbs[0]
    if frame in replay.climbs:
        return f"**Climbing{' begins' if frame == first else ''}:** particles try their neighbours, and step."
    if frame < first:
        return f"**{'Flying' if frame else 'The start: random plans'}.** Climbing begins at generation {first}."
    return f"**Flying,** between climbs. Climbing began at generation {first}."


def _play(key: str, last: int) -> None:
    st.session_state["playing"] = None if st.session_state.get("playing") == key else key
    if st.session_state["playing"] and st.session_state.get(key, 0) >= last:
        st.session_state[key] = 0


def _player(scenario: Scenario, replay: Replay, key: str, playing: bool) -> None:
    """A fragment, which moves on a step each time that it runs while `playing`."""
    last = len(replay.swarms) - 1
    if playing != (st.session_state.get("playing") == key):
        st.rerun()  # the whole page, since only that can start or stop the fragment's timer
    if playing:
        st.session_state[key] = min(st.session_state.get(key, 0) + max(1, last // PICTURES), last)
        if st.session_state[key] == last:
            st.session_state["playing"] = None
    with st.container(horizontal=True, vertical_alignment="center"):
        label, icon = ("Pause", ":material/pause:") if playing else ("Play", ":material/play_arrow:")
        st.button(label, "play", type="primary", icon=icon, on_click=_play, args=(key, last), width=120)
        frame = min(st.slider("Generation (the arrow keys move one at a time)", 0, max(last, 1), key=key), last)
        if replay.climbs:
            st.button("Go to the first climb", on_click=st.session_state.update, args=({key: replay.climbs[0]},))
        zoom = st.toggle("Zoom in on the archive")
    archive = replay.archives[frame]
    figure, outside = swarm.generation(scenario, replay, frame, swarm.window_of(scenario, replay, zoom))
    best = f"; the cheapest costs {number(archive[0, 0])}" if len(archive) else ""
    st.markdown(f"{_phase(replay, frame)} The archive holds {counted(len(archive), 'feasible plan')}{best}.")
    chart(figure, "The swarm and its archive")
    st.caption(f"{counted(outside, 'particle')} outside the chart.")


def show(here: Visit) -> None:
    runs.unfinished_edits()
    scenario = here.scenario
    if scenario.format_version > 1:
        scenario = sample("case1")
        st.info("The paper's swarm has no rule for what your scenario adds to its model, so this replays its case 1.")
    elif not len(network_of(scenario).slots):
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
        key = f"generation-{id(replay)}"
        playing = st.session_state.get("playing") == key
        st.fragment(_player, run_every=PACE if playing else None)(scenario, replay, key, playing)

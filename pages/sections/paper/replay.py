"""A swarm's run, generation by generation."""

from functools import partial

import streamlit as st

from pages.common.widgets import KEPT, chart, md
from pages.state import runs, studies, work
from pages.state.visit import Visit
from relief_core.files.scenarios import sample
from relief_core.scenario.schema import Scenario, digest_of
from relief_core.scenario.traits import fits_the_paper
from relief_core.scenario.wording import OBJECTIVE, counted, number
from relief_core.solver.encoding.network import network_of
from relief_core.studies.replay import Replay, run_replay
from relief_core.studies.requests import ReplayRequest
from relief_core.views.charts import swarm

PACE = 0.3  # This many seconds pass between two pictures, to give the browser time to draw each.
PICTURES = 100  # A run is played in about so many pictures, so that a long one takes no longer to watch.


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


def _player(here: Visit, scenario: Scenario, replay: Replay, request: ReplayRequest, key: str, playing: bool) -> None:
    """A fragment, which moves on a step each time that it runs while `playing`. `key` is that of its slider."""
    last = len(replay.swarms) - 1
    if playing != (st.session_state.get("playing") == key):
        st.rerun()  # the whole page, since only that can start or stop the fragment's timer
    st.session_state.setdefault(key, min(request.frame, last))
    if playing:
        st.session_state[key] = min(st.session_state[key] + max(1, last // PICTURES), last)
        if st.session_state[key] == last:
            st.session_state["playing"] = None
    with st.container(horizontal=True, vertical_alignment="center"):
        label, icon = ("Pause", ":material/pause:") if playing else ("Play", ":material/play_arrow:")
        st.button(label, "play", type="primary", icon=icon, on_click=_play, args=(key, last), width=120)
        about = "The arrow keys move one generation at a time."
        frame = min(st.slider("Generation", 0, max(last, 1), key=key, help=about, **KEPT), last)
        if replay.climbs:
            st.button("Go to the first climb", on_click=st.session_state.update, args=({key: replay.climbs[0]},))
        zoom = st.toggle("Zoom in on the archive", request.zoom, **studies.field(here, "replay-zoom"))
    if not playing:
        studies.ask(here, request.model_copy(update={"frame": frame, "zoom": zoom}), ReplayRequest())
        here.write_address()  # a fragment runs without the shell, which would do it
    archive = replay.archives[frame]
    figure, outside = swarm.generation(scenario, replay, frame, swarm.window_of(scenario, replay, zoom))
    best = f"; the least {OBJECTIVE} are {number(archive[0, 0])}" if len(archive) else ""
    st.markdown(f"{_phase(replay, frame)} The archive holds {counted(len(archive), 'feasible plan')}{best}.")
    chart(figure, "The swarm and its archive")
    beyond = f" The chart leaves out {counted(outside, 'particle')} beyond its edges." if outside else ""
    st.caption(f"Each dot is one particle: a whole plan for **{md(scenario.name)}**.{beyond}")


def show(here: Visit) -> None:
    runs.unfinished_edits()
    scenario = here.scenario
    if not fits_the_paper(scenario):
        scenario = sample("case1")
        st.markdown("The paper's swarm has no rule for what your scenario adds, so **this replays its case 1.**")
    elif not len(network_of(scenario).slots):
        st.info("This scenario has no usable route, so there is nothing for a swarm to do.")
        return
    player = st.container()  # above the form, so that it is all in view on a small screen
    start, field = studies.asked(here, ReplayRequest) or ReplayRequest(), partial(studies.field, here)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = ["published", "mopso"]
        request = ReplayRequest.of(
            algorithm=st.selectbox(
                "Algorithm", names, names.index(start.algorithm), width=170, **field("replay-algorithm")
            ),
            generations=st.number_input(
                "Generations", 30, 3000, start.generations, 30, width=170, **field("replay-generations")
            ),
            seed=st.number_input("Seed", 0, 2**32 - 1, start.seed, width=170, **field("replay-seed")),
            zoom=start.zoom,
        )
    if request.parameters == start.parameters:
        request = start
    studies.ask(here, request, ReplayRequest())
    run = [scenario.digest, request.parameters.model_dump()]
    with player:
        if replay := work.outcome("replay", run, partial(run_replay, scenario, request.parameters)):
            key = field(f"generation-{digest_of(run)}")["key"]
            playing = st.session_state.get("playing") == key
            st.fragment(_player, run_every=PACE if playing else None)(here, scenario, replay, request, key, playing)

"""One generation of a recorded swarm."""

import numpy as np

from relief_core.scenario.schema import Scenario
from relief_core.studies.replay import Replay
from relief_core.views.charts.fronts import Spot, Window
from relief_core.views.charts.spec import Chart, chart_of
from relief_core.views.charts.style import ALERT, INK, MAIN, series_marks
from relief_core.views.plan_figures import full_score

BREAKING, FEASIBLE, KEPT = "Particle that breaks a rule", "Feasible particle", "Archive: the best plans so far"


def window_of(scenario: Scenario, replay: Replay, zoom: bool) -> Window:
    """Axes that hold for the whole run. `zoom` frames the archives of all but the first generations."""
    if zoom and len(replay.archives[-1]):
        sample = np.vstack(replay.archives[len(replay.archives) // 10 :])
    else:
        particles = np.vstack(replay.swarms[:: len(replay.swarms) // 60 + 1])[:, :2]
        sample = np.vstack([np.quantile(particles, [0.03, 0.97], axis=0), *replay.archives[::10], replay.archives[-1]])
    corners = np.array([sample.min(axis=0), sample.max(axis=0)]) * [1, 100 / full_score(scenario)]
    return Window.around([Spot(*corner) for corner in corners.tolist()])


def generation(scenario: Scenario, replay: Replay, frame: int, window: Window) -> tuple[Chart, int]:
    """The chart, and how many particles lie outside it."""
    factor = 100 / full_score(scenario)
    particles = [
        {"cost": cost, "satisfaction": factor * level, "series": BREAKING if violation else FEASIBLE}
        for cost, level, violation in replay.swarms[frame].tolist()
        if window.low.cost <= cost <= window.high.cost
        and window.low.satisfaction <= factor * level <= window.high.satisfaction
    ]
    kept = [
        {"cost": cost, "satisfaction": factor * level, "series": KEPT}
        for cost, level in replay.archives[frame].tolist()
    ]
    points = chart_of([*particles, *kept]).mark_point(filled=True, size=40, opacity=0.7, clip=True)
    chart = points.encode(*window.axes(), *series_marks([BREAKING, FEASIBLE, KEPT], [INK, MAIN, ALERT]))
    return chart.properties(height=300), len(replay.swarms[frame]) - len(particles)

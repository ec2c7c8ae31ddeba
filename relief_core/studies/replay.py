"""A swarm's run, recorded generation by generation."""

from dataclasses import dataclass

import numpy as np

from relief_core.arrays import Floats
from relief_core.scenario.schema import Scenario
from relief_core.solver.algorithms import check_algorithm
from relief_core.solver.encoding.archive import new_archive
from relief_core.solver.encoding.evaluation import score_all
from relief_core.solver.encoding.network import network_of
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.solver.swarm.flight import Flight
from relief_core.studies.runner import Runner


@dataclass(frozen=True)
class Replay:
    """Frame 0 is the start; frame n follows the n-th generation."""

    swarms: list[Floats]  # each particle's cost, satisfaction and violation
    archives: list[Floats]
    climbs: list[int]  # the frames that follow a generation of hill climbing


def run_replay(scenario: Scenario, parameters: Parameters, runner: Runner) -> Replay:
    """The same run as a search with these parameters makes, for `published` and `mopso`."""
    check_algorithm(scenario, parameters)
    net = network_of(scenario)
    archive = new_archive(net, parameters.archive, by_area=False)
    flight = Flight(net, parameters, archive, Monitor(stop=runner.stop))

    def swarm() -> Floats:
        values = score_all(net, flight.swarm.positions)
        return np.column_stack([values.cost, values.satisfaction, values.violation])

    replay = Replay([swarm()], [archive.values()], [])
    for done in flight.run(stride=1):
        replay.swarms.append(swarm())
        replay.archives.append(archive.values())
        if flight.first_climb(done - 1) == done - 1:
            replay.climbs.append(done)
        runner.report(done / flight.generations, "Recording the swarm", None)
    return replay

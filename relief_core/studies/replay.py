"""A swarm's run, recorded generation by generation."""

from dataclasses import dataclass

from relief_core.model.network import network_of
from relief_core.model.scenario import Scenario
from relief_core.model.scoring import Floats
from relief_core.solver.archive import new_archive
from relief_core.solver.flight import Flight
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.solver.particle import score_all
from relief_core.studies.runner import Runner


@dataclass(frozen=True)
class Replay:
    """Frame 0 is the start; frame n follows the n-th generation."""

    swarms: list[Floats]  # each particle's cost, satisfaction and violation
    archives: list[Floats]
    climbs: list[int]  # the frames that follow a generation of hill climbing


def run_replay(scenario: Scenario, parameters: Parameters, runner: Runner) -> Replay:
    """The same run as a search with these parameters makes, for `published` and `mopso`."""
    net = network_of(scenario)
    archive = new_archive(parameters.archive, 2 * len(net.routes), by_area=False)
    flight = Flight(net, parameters, archive, Monitor(stop=runner.stop))
    replay = Replay([score_all(net, flight.swarm.positions)], [archive.values()], [])
    for done in flight.run(stride=1):
        replay.swarms.append(score_all(net, flight.swarm.positions))
        replay.archives.append(archive.values())
        if flight.first_climb(done - 1) == done - 1:
            replay.climbs.append(done)
        runner.report(done / flight.generations, "Recording the swarm", None)
    return replay

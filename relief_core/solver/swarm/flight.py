"""The paper's section 3.3: the swarm's generations in their order, in chunks that let Python report and stop."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, table
from relief_core.model.scoring import Values
from relief_core.solver.encoding.archive import Archive, offer_all
from relief_core.solver.encoding.evaluation import new_scratch
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import box_of, dimensions
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.solver.swarm.climbing import Climber, new_climber
from relief_core.solver.swarm.particles import Swarm, climb_some, fly, start
from relief_core.solver.swarm.rules import SwarmRules

TEAMS = 2  # Climbers work in two groups with a random stream each, so that the number of cores changes no result.
SLOTS_PER_CHUNK = 1_000_000  # Scoring so many takes about a twentieth of a second, after which Stop is heard.
FEWEST_CHUNKS = 30  # Even a short run then shows its progress.
REPORTS = 100  # A flight reports its progress about this often, since each report copies the front.
FLIGHT_ALONE = 3  # Step 3 of the paper begins to climb after the first 1 / FLIGHT_ALONE of the generations.


class Team(NamedTuple):
    climber: Climber
    particles: Ints
    rng: np.random.Generator


def new_swarm(net: Network, parameters: Parameters, leaders: int) -> Swarm:
    """A swarm at rest, with room for so many leaders."""
    particles, generations = parameters.swarm_size(len(net.slots))
    rules = table(
        SwarmRules,
        1,
        mutation=parameters.mutation,
        radius=parameters.radius,
        climb_probability=parameters.climb_probability,
        generations=generations,
        neighbours=parameters.neighbours,
        sidestep_count=parameters.sidestep_count,
        patience=parameters.patience,
        baseline=parameters.algorithm == "mopso",
        repairs=parameters.algorithm == "enhanced",
    )
    positions, velocities, best = (np.zeros((particles, dimensions(net))) for _ in range(3))
    values, best_values = table(Values, particles), table(Values, particles)
    return Swarm(rules, box_of(net), positions, velocities, values, best, best_values, np.zeros(leaders, np.int64))


class Flight:
    """A swarm that feeds an archive. `seeds` are positions for its first particles."""

    def __init__(
        self, net: Network, parameters: Parameters, archive: Archive, monitor: Monitor, seeds: Sequence[Floats] = ()
    ) -> None:
        self.net, self.parameters, self.archive, self.monitor = net, parameters, archive, monitor
        self.swarm = swarm = new_swarm(net, parameters, len(archive.entries))
        self.generations, particles = int(swarm.rules[0].generations), len(swarm.positions)
        self.rng, self.scratch = np.random.default_rng(parameters.seed), new_scratch(net)
        parts = np.array_split(np.arange(particles, dtype=np.int64), TEAMS)
        self.teams = [
            Team(new_climber(net, swarm.box), part, rng) for part, rng in zip(parts, self.rng.spawn(TEAMS), strict=True)
        ]
        for row, seed in zip(swarm.positions, seeds, strict=False):
            row[:] = seed
        start(net, swarm, self.scratch, len(seeds), self.rng)
        offer_all(archive, swarm.positions, swarm.values)
        monitor.evaluations += particles

    def first_climb(self, generation: int = 0) -> int:
        """The first generation of climbing from `generation` on; past the end for `mopso`, which never climbs."""
        if self.parameters.algorithm == "mopso":
            return self.generations
        period = self.parameters.climb_period
        earliest = max(generation, math.ceil(self.generations / FLIGHT_ALONE))
        return period * math.ceil(earliest / period)

    def run(self, stride: int | None = None) -> Iterator[int]:
        """Yields the number of generations done, at least every `stride`. The stride does not change the result."""
        particles, done = len(self.swarm.positions), 0
        affordable = SLOTS_PER_CHUNK // (particles * len(self.net.slots) + 1)
        stride = stride or max(1, min(affordable, self.generations // FEWEST_CHUNKS))
        while done < self.generations and not self.monitor.stopping():
            until = min(self.first_climb(done), self.generations, done + stride)
            if until == done:
                self._climb()
                done += 1
            else:
                fly(self.net, self.swarm, self.archive, self.scratch, done, until, self.rng)
                self.monitor.evaluations += particles * (until - done)
                done = until
            yield done

    def run_reporting(self, begins: float, share: float) -> None:
        """Fly to the end, and meanwhile fill this `share` of the progress bar from where it `begins`."""
        reported = 0
        for done in self.run():
            if done - reported >= self.generations / REPORTS or not reported:
                reported = done
                self.monitor.report(begins + share * done / self.generations, "Flying the swarm", self.archive)

    def _climb(self) -> None:
        """One generation of hill climbing, in place of flight."""
        mutating = bool(self.rng.random() < self.parameters.mutation)
        scored = self.monitor.map(
            lambda team: climb_some(self.net, self.swarm, team.climber, team.particles, mutating, team.rng), self.teams
        )
        self.monitor.evaluations += sum(scored)
        offer_all(self.archive, self.swarm.positions, self.swarm.values)

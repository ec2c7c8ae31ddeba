"""Runs the swarm's kernels, generation by generation, in chunks that let Python report and stop."""

from collections.abc import Iterator, Sequence

import numpy as np

from relief_core.model.network import Network
from relief_core.model.scoring import Floats, table
from relief_core.solver.archive import Archive, offer_all
from relief_core.solver.climbing import Climber
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.solver.particle import bounds, new_scratch
from relief_core.solver.swarm import RULES, Swarm, climb_some, fly, start

LANES = 2  # climbers work in this many groups, each with its own random stream, on however many cores there are
ROUTES_PER_CHUNK = 1_000_000  # about a twentieth of a second of scoring


class Flight:
    """A swarm that feeds an archive."""

    def __init__(
        self, net: Network, parameters: Parameters, archive: Archive, monitor: Monitor, seeds: Sequence[Floats] = ()
    ) -> None:
        self.net, self.parameters, self.archive, self.monitor = net, parameters, archive, monitor
        particles, self.generations = parameters.swarm_size(len(net.routes))
        rules, limits = table(1, RULES), bounds(net)
        for name in ("mutation", "radius", "climb_probability", "neighbours", "sidestep_count", "patience"):
            rules[name] = getattr(parameters, name)
        rules.generations = self.generations
        rules.baseline, rules.repairs = parameters.algorithm == "mopso", parameters.algorithm == "enhanced"
        width = limits.shape[1]
        positions, velocities, best = (np.zeros((particles, width)) for _ in range(3))
        values, best_values = np.zeros((2, particles, 3))
        leaders = np.zeros(len(archive.entries), np.int64)
        self.swarm = Swarm(rules, limits, positions, velocities, values, best, best_values, leaders)
        self.rng = np.random.default_rng(parameters.seed)
        self.lanes = [
            (Climber(new_scratch(net), limits, np.zeros(width), np.zeros((4, width))), part, rng)
            for part, rng in zip(
                np.array_split(np.arange(particles, dtype=np.int64), LANES), self.rng.spawn(LANES), strict=True
            )
        ]
        self.scratch = new_scratch(net)
        for row, seed in zip(positions, seeds, strict=False):
            row[:] = seed
        start(net, self.swarm, self.scratch, len(seeds), self.rng)
        offer_all(archive, positions, values)
        monitor.evaluations += particles

    def first_climb(self, generation: int = 0) -> int:
        """The first generation of climbing from `generation` on; past the end for `mopso`, which never climbs."""
        if self.parameters.algorithm == "mopso":
            return self.generations
        period = self.parameters.climb_period
        return -(-max(generation, -(-self.generations // 3)) // period) * period

    def run(self, stride: int | None = None) -> Iterator[int]:
        """Yields the number of generations done, at least every `stride`. The stride does not change the result."""
        particles, done = len(self.swarm.positions), 0
        stride = stride or max(
            1, min(ROUTES_PER_CHUNK // (particles * len(self.net.routes) + 1), self.generations // 30)
        )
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

    def _climb(self) -> None:
        mutating = bool(self.rng.random() < self.parameters.mutation)
        scored = self.monitor.map(
            lambda lane: climb_some(self.net, self.swarm, lane[0], lane[1], mutating, lane[2]), self.lanes
        )
        self.monitor.evaluations += sum(scored)
        offer_all(self.archive, self.swarm.positions, self.swarm.values)

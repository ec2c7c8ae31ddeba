"""Where the next annealing runs are aimed, given the front so far."""

from dataclasses import replace

import numpy as np

from relief_core.model.scoring import share_caps
from relief_core.solver.encoding.archive import Archive, compressed_cost
from relief_core.solver.encoding.network import Network
from relief_core.solver.polish.runs import AnnealingTask
from relief_core.solver.polish.starts import Start
from relief_core.solver.prices.pricing import FrontTarget

TOP_REACH = 0.05  # a run past the top of a `worst_site` front aims up to this share of the way to 1
TOP_SLOPES = (0.5, 2.5)  # past the top of a `stages` front, a unit is worth 10 to these powers times what a need costs
SLOPE_SPAN = 8  # the front's slope at a point is measured over this fraction of its plans on either side
STEEPER = (0.1, 1.0)  # falling below the level costs 10 to these powers times that slope, which holds a run to it


class Aims:
    """It knows the front as it stood when it was made, and the starts that prices have given, by their satisfaction."""

    def __init__(self, net: Network, archive: Archive, starts: dict[float, Start], rng: np.random.Generator) -> None:
        self.net, self.archive, self.starts, self.rng, self.front = net, archive, starts, rng, archive.front()

    def from_start(self, start: Start, target: FrontTarget, steps: float, cooled: float) -> AnnealingTask:
        aim = AnnealingTask(start.position, start.prices, steps, cooled, patterns=start.patterns)
        aim = replace(aim, slope_over=target.slope, slope_under=target.slope)
        return self._floored(aim, target.level) if target.level else aim

    def cheapest(self, steps: float, cooled: float) -> AnnealingTask:
        """From the cheapest plan or, with no feasible plan yet, hot from the one that came nearest."""
        start = next(iter(self.starts.values()))
        if not len(self.front):
            return AnnealingTask(self.archive.nearest.copy(), start.prices, steps, patterns=start.patterns)
        return self._from_plan(0, start, steps, cooled)

    def higher(self, steps: float, cooled: float) -> AnnealingTask:
        """Past the most satisfying plan so far."""
        if not len(self.front):
            return self.cheapest(steps, cooled)
        top = self.front[-1]
        aim = self._from_plan(-1, self._nearest_start(top.satisfaction), steps, cooled)
        if self.net.measure.worst_site:
            return self._floored(aim, top.satisfaction + (1 - top.satisfaction) * TOP_REACH * self.rng.random() ** 3)
        slope = (self.front[0].cost / len(self.net.needs) or 1.0) * 10 ** self.rng.uniform(*TOP_SLOPES)
        return replace(aim, slope_over=slope, slope_under=slope)

    def along(self, steps: float, cooled: float) -> AnnealingTask:
        """At a level of satisfaction within the front, more often where the steps between plans are large."""
        if len(self.front) < 2:
            return self.higher(steps, cooled)
        cost, satisfaction, rng = self.front.cost, self.front.satisfaction, self.rng
        width = np.diff(compressed_cost(cost, cost[0])) + 1e-300
        rise = np.diff(satisfaction) * width / np.maximum(np.diff(cost), 1e-300)
        weights = width / width.sum() + rise / (rise.sum() or 1.0)
        k = int(rng.choice(len(weights), p=weights / weights.sum()))
        level = rng.uniform(satisfaction[k], satisfaction[k + 1])
        aim = self._from_plan(k + int(rng.random() < 0.5), self._nearest_start(level), steps, cooled)
        if self.net.measure.worst_site:
            return self._floored(aim, level)
        low, high = max(k - len(cost) // SLOPE_SPAN, 0), min(k + 1 + len(cost) // SLOPE_SPAN, len(cost) - 1)
        slope = (cost[high] - cost[low]) / (satisfaction[high] - satisfaction[low])
        over, under = slope * 10 ** rng.uniform(*STEEPER), slope * rng.random() ** (4 if cooled else 1)
        return replace(aim, level=self.net.measure.ceiling - level, slope_over=over, slope_under=under)

    def _nearest_start(self, satisfaction: float) -> Start:
        return self.starts[min(self.starts, key=lambda own: abs(own - satisfaction))]

    def _from_plan(self, k: int, start: Start, steps: float, cooled: float) -> AnnealingTask:
        position = self.archive.positions[self.front[k].position_row].copy()
        return AnnealingTask(position, start.prices, steps, cooled, patterns=start.patterns)

    def _floored(self, aim: AnnealingTask, level: float) -> AnnealingTask:
        return replace(aim, caps=share_caps(self.net.sites, level))

"""Choosing where the next annealing runs start, and which part of the front each is after.

Satisfaction has two measures, and a run is aimed differently under each. `worst_site` is that of the least satisfied
site, so a run gets a cap on each site's shortage. `stages` is a sum, so a run gets a *slope*: a price on satisfaction.
"""

from dataclasses import replace

import numpy as np

from relief_core.model.scoring import share_caps
from relief_core.solver.encoding.archive import Archive, compressed_cost
from relief_core.solver.encoding.network import Network
from relief_core.solver.polish.runs import AnnealingTask
from relief_core.solver.polish.starts import Start
from relief_core.solver.prices.pricing import FrontTarget

# A run past the top of a `worst_site` front aims up to this share of the way to 1. Further is seldom feasible.
TOP_REACH = 0.05
# Past the top of a `stages` front, a unit of satisfaction is worth 10 to these powers times what one need costs. The
# range is wide, since nothing is known of the front's slope there.
TOP_SLOPE_POWERS = (0.5, 2.5)
SLOPE_SPAN = 8  # Neighbours give a noisy slope, so it is measured over 1 / SLOPE_SPAN of the plans on either side.
STEEPER_POWERS = (0.1, 1.0)  # Missing the level costs 10 to these powers times that slope, which holds a run to it.


def task_from_start(net: Network, start: Start, target: FrontTarget, steps: float, cooled: float) -> AnnealingTask:
    """A run from a start, after the same level or slope as the prices that gave that start."""
    task = AnnealingTask(start.position, start.prices, steps, cooled, patterns=start.patterns)
    task = replace(task, slope_over=target.slope, slope_under=target.slope)
    return replace(task, caps=share_caps(net.groups, target.level)) if target.level else task


class TaskChooser:
    """Makes tasks that start from plans of the front, as that stood when the chooser was made.

    `starts` holds the plans built from column generation, by their satisfaction; the first is the cheapest. A task
    borrows the prices and the patterns of the nearest one. `AnnealingTask` explains `steps` and `cooled`.
    """

    def __init__(self, net: Network, archive: Archive, starts: dict[float, Start], rng: np.random.Generator) -> None:
        self.net, self.archive, self.starts, self.rng, self.front = net, archive, starts, rng, archive.front()

    def cheapest(self, steps: float, cooled: float) -> AnnealingTask:
        """Lower the cheapest cost. With no feasible plan yet, start hot from the plan that came nearest."""
        start = next(iter(self.starts.values()))
        if not len(self.front):
            return AnnealingTask(self.archive.nearest.copy(), start.prices, steps, patterns=start.patterns)
        return self._from_plan(0, start, steps, cooled)

    def higher(self, steps: float, cooled: float) -> AnnealingTask:
        """Pass the most satisfying plan so far."""
        if not len(self.front):
            return self.cheapest(steps, cooled)
        top = self.front[-1].satisfaction
        task = self._from_plan(-1, self._nearest_start(top), steps, cooled)
        if self.net.measure.by_worst:
            level = top + (1 - top) * TOP_REACH * self.rng.random() ** 3
            return replace(task, caps=share_caps(self.net.groups, level))
        slope = (self.front[0].cost / len(self.net.needs) or 1.0) * 10 ** self.rng.uniform(*TOP_SLOPE_POWERS)
        return replace(task, slope_over=slope, slope_under=slope)

    def along(self, steps: float, cooled: float) -> AnnealingTask:
        """Reach a level of satisfaction within the front, more often where neighbouring plans are far apart."""
        if len(self.front) < 2:
            return self.higher(steps, cooled)
        cost, satisfaction, rng = self.front.cost, self.front.satisfaction, self.rng
        # A gap is chosen by its width in cost and its rise in satisfaction. Both count for less among the dear plans.
        width = np.diff(compressed_cost(cost, cost[0])) + 1e-300
        rise = np.diff(satisfaction) * width / np.maximum(np.diff(cost), 1e-300)
        weights = width / width.sum() + rise / (rise.sum() or 1.0)
        gap = int(rng.choice(len(weights), p=weights / weights.sum()))
        level = rng.uniform(satisfaction[gap], satisfaction[gap + 1])
        task = self._from_plan(gap + int(rng.random() < 0.5), self._nearest_start(level), steps, cooled)
        if self.net.measure.by_worst:
            return replace(task, caps=share_caps(self.net.groups, level))
        low, high = max(gap - len(cost) // SLOPE_SPAN, 0), min(gap + 1 + len(cost) // SLOPE_SPAN, len(cost) - 1)
        slope = (cost[high] - cost[low]) / (satisfaction[high] - satisfaction[low])
        over, under = slope * 10 ** rng.uniform(*STEEPER_POWERS), slope * rng.random() ** 4
        return replace(task, level=self.net.measure.ceiling - level, slope_over=over, slope_under=under)

    def _nearest_start(self, satisfaction: float) -> Start:
        return self.starts[min(self.starts, key=lambda of_start: abs(of_start - satisfaction))]

    def _from_plan(self, number: int, start: Start, steps: float, cooled: float) -> AnnealingTask:
        position = self.archive.positions[self.front[number].position_row].copy()
        return AnnealingTask(position, start.prices, steps, cooled, patterns=start.patterns)

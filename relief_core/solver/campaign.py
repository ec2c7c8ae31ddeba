"""Where to polish: rounds of annealing runs, each aimed at one part of the front, until the front stops improving."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from relief_core.model.network import Network
from relief_core.model.scoring import Floats, shortage_caps, table
from relief_core.solver.archive import Archive, new_archive, offer_all
from relief_core.solver.indicators import hypervolume
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import EFFORTS, Parameters
from relief_core.solver.particle import score_all
from relief_core.solver.polish import GOAL, MOVES_PER_SITE, anneal, new_walk
from relief_core.solver.programs import Bound

# At standard effort the polish makes MOST_MOVES × routes / (routes + HALF_WAY) moves.
MOST_MOVES, HALF_WAY = 36e6, 360
MOVES_PER_CHUNK = 60_000
CHEAPENING = 2e-3  # while a round gains this much at the cheap end, that end gets more of the runs
PROOF_DUE = 0.3  # of the budget
BLENDS = 3  # of each pair of neighbours, after each batch of runs
SHORT_RUNS = 12  # in each round, beside two long ones


@dataclass
class Aim:
    """One annealing run. The terms are those of `polish.GOAL`."""

    position: Floats
    prices: Floats
    moves: float
    cooled: float = 0.0  # how much of the schedule is skipped
    level: float = 0.0
    slope_over: float = 0.0
    slope_under: float = 0.0
    caps: Floats = field(default_factory=lambda: np.array(math.inf))
    by_unmet: bool = False


@dataclass
class Outcome:
    plans: Floats  # the non-dominated plans on the way, and last, where the run ended
    prices: Floats
    scored: int


def cost_scale(net: Network, position: Floats) -> float:
    """What one site costs in a plan like this one; never 0."""
    cost = score_all(net, position[None])[0, 0] / len(net.sites)
    return float(max(cost, 0.1 * net.routes.unit_cost.mean() * net.sites.need.mean())) or 1.0


def polish(net: Network, aim: Aim, scale: float, rng: np.random.Generator, monitor: Monitor) -> Outcome:
    """One annealing run. `scale` is from `cost_scale`."""
    goal, per_sweep = table(1, GOAL), MOVES_PER_SITE * len(net.sites)
    goal.level, goal.slope_over, goal.slope_under, goal.by_unmet = (
        aim.level,
        aim.slope_over,
        aim.slope_under,
        aim.by_unmet,
    )
    goal.cost_scale, goal.quantity_scale = max(scale, 0.2 * aim.slope_under), net.sites.need.mean() / 20
    goal.cap_price = max(net.sites.loss.max(), 20 * scale / net.sites.need.mean()) * (100 if aim.by_unmet else 4)
    count = max(20, round(aim.moves / per_sweep))
    goal.sweeps = sweeps = round(count / (1 - aim.cooled))
    walk = new_walk(net, goal, aim.caps, aim.prices, aim.position)
    found, scored, chunk = new_archive(20, len(aim.position), by_area=True), 0, max(1, MOVES_PER_CHUNK // per_sweep)
    for first in range(sweeps - count, sweeps, chunk):
        if monitor.stopping():
            break
        scored += anneal(net, walk, found, first, min(first + chunk, sweeps), rng)
    return Outcome(np.vstack([found.plans(), walk.position]), walk.markets.price.copy(), scored)


def gather(net: Network, archive: Archive, positions: Floats) -> Floats:
    """Score the positions and offer them to the archive. Returns their values."""
    values = score_all(net, positions)
    offer_all(archive, positions, values)
    return values


class Campaign:
    """Every choice comes from the seed and from finished rounds, so the result does not depend on the threads."""

    def __init__(
        self, net: Network, archive: Archive, prices: Floats, parameters: Parameters, monitor: Monitor
    ) -> None:
        self.net, self.archive, self.monitor = net, archive, monitor
        self.effort = effort = EFFORTS[parameters.effort]
        self.whole_front, self.cheapening = parameters.goal == "front", True
        self.rng = np.random.default_rng([parameters.seed, 1])
        self.budget = effort.work * MOST_MOVES * len(net.routes) / (len(net.routes) + HALF_WAY)
        self.long = min(2000 * len(net.routes), self.budget / effort.work / 20) * effort.work**0.5
        self.prices = {-math.inf: prices}  # the depots' prices where runs ended, by their satisfaction

    def run(self, proof: Callable[[], Bound]) -> Iterator[float]:
        """Yields the share of the budget that is spent.

        `proof` waits for the bound, so it is first asked when it is likely to be ready. The bound's own plan is then
        polished too, and a search for the cheapest plan ends once it comes close to the bound.
        """
        spent, idle, number, bound = 0.0, 0, 0, None
        while spent < self.budget and idle < self.effort.idle_rounds:
            before = self.archive.values()
            batches: list[Callable[[], list[Aim]]] = [partial(self._long_aims, number), self._short_aims]
            if bound is None and (idle or spent > PROOF_DUE * self.budget or not self.whole_front):
                bound = proof()
                batches.insert(0, partial(self._aims_from, bound.position))
            for batch in batches:
                if self.monitor.stopping():
                    return
                self._survey()
                spent += self._carry_out(batch())
                yield spent / self.budget
            number, after = number + 1, self.archive.values()
            self.cheapening = _gain(before, after, whole_front=False) > CHEAPENING
            idle = idle + 1 if _gain(before, after, self.whole_front) < self.effort.plateau else 0
            near = bound and len(after) and after[0, 0] <= (bound.cost or 0) * (1 + self.effort.plateau / 10)
            if near and not self.whole_front:
                return

    def _aims_from(self, position: Floats | None) -> list[Aim]:
        """Its quantities are good and its times are not, so these start cool enough to keep the quantities."""
        if position is None:
            return []
        return [
            replace(self._cheapest(self.long / 2, cooled), position=position, cooled=cooled) for cooled in (0.3, 0.6)
        ]

    def _survey(self) -> None:
        self.front, self.plans = self.archive.values(), self.archive.plans()
        self.scale = cost_scale(self.net, self.plans[0] if len(self.plans) else self.archive.nearest)

    def _carry_out(self, aims: list[Aim]) -> float:
        jobs = list(zip(aims, self.rng.spawn(len(aims)), strict=True))
        for outcome in self.monitor.map(lambda job: polish(self.net, job[0], self.scale, job[1], self.monitor), jobs):
            self.monitor.evaluations += outcome.scored
            _, satisfaction, violation = gather(self.net, self.archive, outcome.plans)[-1]
            if violation == 0:
                self.prices[satisfaction] = outcome.prices
        for _ in range(BLENDS if self.whole_front else 0):
            self._blend(self.rng.uniform(0.1, 0.9))
        return sum(aim.moves for aim in aims)

    def _blend(self, share: float) -> None:
        """Where neighbours on the front differ only by degree, the plans between them fill the gap."""
        plans = self.archive.plans()
        times, quantities = np.hsplit(plans, 2)
        time, quantity = np.hsplit(plans[:-1] + share * np.diff(plans, axis=0), 2)
        lower, upper = quantities[:-1] > 0, quantities[1:] > 0
        time = np.select([lower & ~upper, upper & ~lower], [times[:-1], times[1:]], time)  # used by one alone: its time
        self.monitor.evaluations += len(gather(self.net, self.archive, np.hstack([time, quantity])))

    def _long_aims(self, number: int) -> list[Aim]:
        """From hot: in turn the two ends of the front, and places along it."""
        low = self._cheapest if number % 2 == 0 or self.cheapening else self._along
        high = self._higher if number < 2 or number % 4 == 0 else self._along
        return [kind(self.long, 0.0) for kind in ([low, high] if self.whole_front else [self._cheapest] * 2)]

    def _short_aims(self) -> list[Aim]:
        """From part of the way down, which keeps most of the starting plan's pattern."""
        cheap = SHORT_RUNS if not self.whole_front else 4 if self.cheapening else 1
        kinds = ([self._cheapest] * cheap + [self._higher] + [self._along] * SHORT_RUNS)[:SHORT_RUNS]
        return [kind(self.long / 6, self.rng.uniform(0.2, 0.75)) for kind in kinds]

    def _from(self, k: int, moves: float, cooled: float) -> Aim:
        if not len(self.front):
            return Aim(self.archive.nearest, self.prices[-math.inf], moves)
        nearest = min(self.prices, key=lambda satisfaction: abs(satisfaction - self.front[k, 1]))
        return Aim(self.plans[k], self.prices[nearest], moves, cooled)

    def _cheapest(self, moves: float, cooled: float) -> Aim:
        return self._from(0, moves, cooled)

    def _higher(self, moves: float, cooled: float) -> Aim:
        """Past the most satisfying plan so far."""
        aim = self._from(len(self.front) - 1, moves, cooled)
        if not len(self.front):
            return aim
        if self.net.sites.worst_site[0]:
            top = self.front[-1, 1]
            return self._floored(aim, top + (1 - top) * (0.5 if cooled == 0 else 0.1) * self.rng.random() ** 2)
        aim.slope_over = aim.slope_under = self.scale * 10 ** self.rng.uniform(0.5, 2.5)
        return aim

    def _along(self, moves: float, cooled: float) -> Aim:
        """At a level of satisfaction within the front, more often where it is cheap."""
        if len(self.front) < 2:
            return self._higher(moves, cooled)
        cost, satisfaction = self.front.T
        width = -np.diff(1 / (cost + 0.01 * self.scale) ** 2)
        rise = np.diff(satisfaction) / (cost[1:] + 0.01 * self.scale) ** 2
        weights = width / (width.sum() or 1) + rise / rise.sum()
        k = self.rng.choice(len(weights), p=weights / weights.sum())
        level = self.rng.uniform(satisfaction[k], satisfaction[k + 1])
        aim = self._from(k + int(self.rng.random() < 0.5), moves, cooled)
        if self.net.sites.worst_site[0]:
            return self._floored(aim, level)
        low, high = max(k - len(cost) // 8, 0), min(k + 1 + len(cost) // 8, len(cost) - 1)
        slope = (cost[high] - cost[low]) / (satisfaction[high] - satisfaction[low])
        aim.level = self.net.ceiling - level
        aim.slope_over, aim.slope_under = (
            slope * 10 ** self.rng.uniform(0.1, 1),
            slope * self.rng.random() ** (4 if cooled else 1),
        )
        return aim

    def _floored(self, aim: Aim, level: float) -> Aim:
        aim.caps = shortage_caps(self.net.sites, level)
        return aim


def _gain(before: Floats, after: Floats, whole_front: bool) -> float:
    """The relative gain in hypervolume or, weighted tenfold, in the cheapest cost. With no plan yet, search on."""
    if not len(before):
        return math.inf
    reference = (2 * after[0, 0] + 1e-9, min(before[0, 1], after[0, 1]) - 1e-3)
    saving = 1 - after[0, 0] / before[0, 0] if before[0, 0] > 0 else 0.0
    return max(10 * saving, 1 - hypervolume(before, reference) / hypervolume(after, reference) if whole_front else 0.0)

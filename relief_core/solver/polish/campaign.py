"""The order of the polish's work: runs from the prices' starts, rounds of runs along the front, and a last refit.

Every choice comes from the seed and from finished work, so the result does not depend on the threads.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

import numpy as np

from relief_core.arrays import Floats
from relief_core.solver.encoding.archive import RELEVANT_COST_RATIO, Archive
from relief_core.solver.encoding.positions import between
from relief_core.solver.indicators import hypervolume
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import EFFORTS, Parameters
from relief_core.solver.polish.aims import Aims
from relief_core.solver.polish.opening import FEW_SLOTS, MOST_ROUNDS, Opening, tolerance_for
from relief_core.solver.polish.refit import fill_gaps, polish_and_refit, raise_top
from relief_core.solver.polish.runs import AnnealingResult, AnnealingTask, polish
from relief_core.solver.polish.soft_limits import HARD_FROM
from relief_core.solver.polish.starts import start_from
from relief_core.solver.prices.master import MasterSolution
from relief_core.solver.prices.pricing import FrontTarget
from relief_core.solver.prices.tracing import trace_front
from relief_core.solver.proof.bounds import Proof

# At standard effort, the polish's steps grow as the slots to the power GROWTH, until they reach MOST_STEPS at
# LEVELS_OFF slots. Larger scenarios gain more from their starts, and get only STEPS_A_SLOT more for each slot.
MOST_STEPS, LEVELS_OFF, GROWTH, STEPS_A_SLOT = 5.3e6, 135, 0.7, 50
WITH_REFITS = 0.55  # of those steps are enough for `worst_site`, where linear programs do much of the work
# The starts along the front at standard effort: RUNGS, and one more for every NEEDS_A_RUNG needs, since short runs fill
# the gaps between them less well where there are many needs. Past `FEW_SLOTS` they are fewer, by a power of the slots.
RUNGS, NEEDS_A_RUNG, MOST_RUNGS, RUNG_DECLINE = 14, 2, 36, 0.7
LADDER_SHARE, FEW_NEEDS = 0.8, 12  # of the steps go to the runs from those starts; half as much with so few needs
# The cheapest plan gets at least as many of them as CHEAP_END rungs do. Above standard effort, that grows as the work
# to the power CHEAP_GROWTH, and goes to the runs of THOROUGH_COOLED: the best of eight beats two very long ones.
CHEAP_END, CHEAP_GROWTH, THOROUGH_COOLED = 4, 1.5, (0.15, 0.3, 0.45, 0.55) * 2
FINE_RISES = 1  # of the prices' program: a start that needs higher prices still is of no use
AHEAD = 3  # runs may be under way while the next prices are found
RUNG_TOLERANCE = 2  # their prices may be this much rougher than those of the opening
START_COOLED = (0.3, 0.55)  # such a run is cool enough to keep most of its start, and warm enough to mend it
INTEGER_COOLED = (0.45, 0.55, 0.65, 0.75)  # the runs from the mixed-integer bound's plan, which keep its quantities
ROUNDS, SHORT_RUNS = 11, 12  # the other steps go to about so many rounds at standard effort, each of so many runs
# A short run starts anywhere up to where the limits harden. It starts hot only if it has enough steps for each slot to
# build a plan anew: the hottest start is HOTTEST_COOLED × exp(−steps a slot / REBUILDS).
HOTTEST_COOLED, REBUILDS = 0.5, 150
# Past MANY_SLOTS, a refit takes seconds and a short run can change little. There are then fewer rounds, by the square,
# and with `stages` only the runs from the cheapest start are refitted.
MANY_SLOTS = 10_000
CHEAPENING, CHEAP_RUNS = 1e-4, 4  # while a round gains this much at the cheap end, that end gets so many of the runs
CHEAP_WEIGHT = 10  # a gain in the cheapest cost counts as so many times that gain in the front's area
BLENDS = 3  # of each pair of neighbours, after each round
GAPS, GAP_SLOTS = 16, 30_000  # refitted at standard effort: so many gaps, but no more than so many slots in all


class Campaign:
    def __init__(self, opening: Opening, archive: Archive, parameters: Parameters, monitor: Monitor) -> None:
        self.opening, self.net, self.archive, self.monitor = opening, opening.master.net, archive, monitor
        self.effort, self.whole_front = EFFORTS[parameters.effort], parameters.goal == "front"
        self.rng, slots = np.random.default_rng([parameters.seed, 1]), len(self.net.slots)
        self.spent, self.is_large = 0.0, slots > MANY_SLOTS
        self.budget = self.effort.work * (MOST_STEPS * min(slots / LEVELS_OFF, 1) ** GROWTH + STEPS_A_SLOT * slots)
        self.budget *= WITH_REFITS if self.net.measure.worst_site and slots < FEW_SLOTS / 2 else 1.0
        rungs = min(RUNGS + len(self.net.needs) / NEEDS_A_RUNG, MOST_RUNGS)
        self.ladder_share = LADDER_SHARE * len(self.net.needs) / (len(self.net.needs) + FEW_NEEDS)
        self.rungs = math.ceil(rungs * self.effort.work**0.5 * min(FEW_SLOTS / slots, 1) ** RUNG_DECLINE)
        self.steps = (
            self.ladder_share * self.budget / (self.rungs + CHEAP_END * max(self.effort.work, 1) ** CHEAP_GROWTH)
        )
        self.starts = {self._satisfaction(opening.point.satisfaction): opening.start}

    def run(self, proof: Proof) -> Iterator[float]:
        """Yields the share of the budget that is spent."""
        yield from self._from_starts()
        self._refit()
        yield from self._rounds(proof)
        for _ in range(BLENDS if self.whole_front and self.is_large else 0):  # since there were few rounds
            self._blend(self.rng.random())
        self._refit()

    def _refit(self) -> None:
        if self.net.measure.worst_site and self.whole_front and len(self.archive.front()):
            raise_top(self.net, self.archive, self.monitor)
            gaps = min(GAPS * self.effort.work, max(GAP_SLOTS * self.effort.work / len(self.net.slots), 1))
            fill_gaps(self.net, self.archive, round(gaps), self.monitor)

    def _satisfaction(self, of_rung: float) -> float:
        return of_rung if self.net.measure.worst_site else self.net.measure.ceiling + of_rung

    def _aims(self) -> Aims:
        return Aims(self.net, self.archive, self.starts, self.rng)

    def _begin(self, aim: AnnealingTask, refit: bool) -> Future[AnnealingResult]:
        work: Callable[..., AnnealingResult] = polish_and_refit if refit else polish
        self.spent += aim.steps
        return self.monitor.start(partial(work, self.net, aim, self.rng.spawn(1)[0], self.monitor))

    def _collect(self, run: Future[AnnealingResult]) -> None:
        outcome = run.result()
        self.monitor.evaluations += outcome.scored
        self.archive.gather(self.net, outcome.plans)

    def _from_starts(self) -> Iterator[float]:
        """Each start is polished while the prices for the next are found."""
        master, aims = self.opening.master, self._aims()
        runs, share = list[Future[AnnealingResult]](), self.spent + self.ladder_share * self.budget

        def settle(terms: FrontTarget, roughly: bool) -> MasterSolution:
            return master.solve(
                terms,
                RUNG_TOLERANCE * tolerance_for(self.net),
                MOST_ROUNDS,
                until_feasible=roughly,
                most_rises=FINE_RISES,
            )

        for rung in trace_front(master, settle, self.opening.point, self.rungs) if self.whole_front else ():
            start = self.starts[self._satisfaction(rung.satisfaction)] = start_from(master, rung.solution)
            self.archive.gather(self.net, start.position[None])
            aim = aims.from_start(start, rung.solution.target, self.steps, self.rng.uniform(*START_COOLED))
            runs.append(self._begin(aim, self.net.measure.worst_site or not self.is_large))
            if len(runs) > AHEAD:
                self._collect(runs.pop(0))
            yield self.spent / self.budget
        cooled = THOROUGH_COOLED if self.effort.work > 1 else START_COOLED
        steps = (share - self.spent) / len(cooled)  # a front with few rungs leaves its cheap end more
        runs += [self._begin(aims.from_start(self.opening.start, FrontTarget(), steps, own), True) for own in cooled]
        for run in runs:
            self._collect(run)

    def _rounds(self, proof: Proof) -> Iterator[float]:
        """Until the budget is spent or the gains end; or if only the cheapest plan is wanted, until it is proven."""
        idle, cheapening, proven = 0, True, proof.cheapest()
        rounds = max(ROUNDS * self.effort.work**0.5 * min(MANY_SLOTS / len(self.net.slots), 1) ** 2, 1)
        steps = (1 - self.ladder_share) * self.budget / (rounds * SHORT_RUNS)
        if proven.position is not None:  # its quantities are good and its times are not
            aim = replace(self._aims().cheapest(self.steps / 2, 0.0), position=proven.position)
            for run in [self._begin(replace(aim, cooled=cooled), True) for cooled in INTEGER_COOLED]:
                self._collect(run)
        hottest = HOTTEST_COOLED * math.exp(-steps / len(self.net.slots) / REBUILDS)
        enough = (proven.bound([]) or 0.0) * (1 + self.effort.plateau / CHEAP_WEIGHT)
        while self.spent < self.budget and idle < self.effort.idle_rounds and not self.monitor.stopping():
            before, aims = self.archive.values(), self._aims()
            cheap_enough = len(before) and aims.front[0].cost <= enough
            if cheap_enough and not self.whole_front:
                return
            cheap = SHORT_RUNS if not self.whole_front else 0 if cheap_enough else CHEAP_RUNS if cheapening else 1
            kinds = ([aims.cheapest] * cheap + [aims.higher] + [aims.along] * SHORT_RUNS)[:SHORT_RUNS]
            refits = [self.net.measure.worst_site or (n < cheap and not self.is_large) for n in range(SHORT_RUNS)]
            runs = [
                self._begin(kind(steps, self.rng.uniform(hottest, HARD_FROM)), own)
                for kind, own in zip(kinds, refits, strict=True)
            ]
            for run in runs:
                self._collect(run)
            for _ in range(BLENDS if self.whole_front else 0):
                self._blend(self.rng.random())
            after = self.archive.values()
            cheapening = _gain(before, after, whole_front=False) > CHEAPENING
            idle = idle + 1 if _gain(before, after, self.whole_front) < self.effort.plateau else 0
            yield self.spent / self.budget

    def _blend(self, share: float) -> None:
        """Where neighbours on the front differ only by degree, the plans between them fill the gap."""
        position_rows, positions = self.archive.front().position_row, self.archive.positions
        if len(position_rows) > 1:
            blends = between(positions[position_rows[:-1]], positions[position_rows[1:]], share)
            self.monitor.evaluations += len(self.archive.gather(self.net, blends))


def _gain(before: Floats, after: Floats, whole_front: bool) -> float:
    """The relative gain in hypervolume or, weighted, in the cheapest cost. With no plan yet, it is infinite."""
    if not len(before):
        return math.inf
    (old_cost, old_satisfaction), (cost, satisfaction) = before[0], after[0]
    reference = (RELEVANT_COST_RATIO * cost or 1.0, min(old_satisfaction, satisfaction) - 1e-3)
    saving = 1 - cost / old_cost if old_cost > 0 else 0.0
    return max(
        CHEAP_WEIGHT * saving,
        1 - hypervolume(before, reference) / hypervolume(after, reference) if whole_front else 0.0,
    )

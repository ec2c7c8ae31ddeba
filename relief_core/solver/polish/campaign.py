"""The order of the polish's work: long runs from the starts, rounds of short runs, and a refit after each phase.

A start is a plan built from column generation's solution for one point of the front (`starts.py`). The opening holds
the first start, for the cheapest plan, and column generation's master program (`opening.py`). A run is simulated
annealing (`runs.py`). A refit keeps a plan's times and lets a linear program choose its quantities (`refit.py`).
Exchanges along cycles (`cycles/`) follow the rounds, and where the gap is wide, so does branching (`exact/`).
Every choice comes from the seed and from finished work, so the result does not depend on the threads.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

import numpy as np

from relief_core.arrays import Floats
from relief_core.solver.cycles import exchange
from relief_core.solver.encoding.archive import RELEVANT_COST_RATIO, Archive
from relief_core.solver.encoding.positions import between
from relief_core.solver.exact.program import Branched, branch
from relief_core.solver.indicators import hypervolume
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import BRIEF, EFFORTS, Parameters
from relief_core.solver.polish.budget import MANY_SLOTS, RUNS_PER_ROUND, budget_for
from relief_core.solver.polish.opening import FEW_SLOTS, MOST_ROUNDS, Opening, tolerance_for
from relief_core.solver.polish.quantities import QuantityProgram
from relief_core.solver.polish.refit import fill_gaps, polish_and_refit, raise_top, share_out
from relief_core.solver.polish.runs import AnnealingResult, AnnealingTask, polish
from relief_core.solver.polish.soft_limits import HARD_FROM
from relief_core.solver.polish.starts import start_from
from relief_core.solver.polish.task_chooser import TaskChooser, task_from_start
from relief_core.solver.polish.timetables import timetable_of
from relief_core.solver.prices.master import MasterSolution
from relief_core.solver.prices.pricing import FrontTarget, highest_level
from relief_core.solver.prices.tracing import SAME_LEVEL, trace_front
from relief_core.solver.proof.bounds import CheapestBounds, Proof

PENALTY_RISES = 1  # The master may raise its penalties this many times. A start that needs more is of no use.
ROUGHER_PRICES = 2  # Starts along the front allow this many times the opening's tolerance, since a run mends them.
RUNS_AHEAD = 3  # So many runs may be under way while the next prices are found, which keeps the threads busy.

# These are shares of the cooling schedule that a run skips. The more it skips, the more of its start it keeps.
START_COOLED = (0.3, 0.55)  # A run from a start is cool enough to keep most of it, and warm enough to mend it.
THOROUGH_COOLED = (0.15, 0.3, 0.45, 0.55) * 2  # For the cheapest plan, the best of eight runs beats two very long ones.
INTEGER_COOLED = (0.45, 0.55, 0.65, 0.75)  # The mixed-integer bound's plan has good quantities, which these runs keep.
FINISHING_COOLED = (0.6, 0.8)  # The solution from branching is nearly a plan, and needs only its times set right.
# A like scenario's plan keeps its shape in the cooler of these runs, and may change it in the other.
MENDING_COOLED = (0.45, 0.65)
# A short run may start hot only if it has the steps to build a plan anew. So it skips at least
# SHORT_RUN_COOLED × exp(−its steps for each slot / STEPS_TO_REBUILD).
SHORT_RUN_COOLED, STEPS_TO_REBUILD = 0.5, 150

CHEAPEST_GAIN = 1e-4  # While a round lowers the cheapest cost by this weighted gain, that end is worth more runs.
CHEAPEST_RUNS = 4  # It then gets so many of a round's runs, instead of one.
CHEAPEST_GAIN_WEIGHT = 10  # People watch the cheapest cost, so a gain there counts as so many in the front's area.
EXCHANGES = 2  # So many runs of exchanges along cycles go side by side, and the best is kept.
MENDING_ROUNDS = 2  # After a warm start, so many rounds of short runs fill in a `stages` front.
BLENDS = 3  # Each pair of neighbours on the front is blended so often after a round, since a blend costs one scoring.
GAPS = 16  # At standard effort, linear programs fill so many of the front's widest gaps, past which little is gained.
GAP_SLOTS = 30_000  # The gaps times the slots stay below this, since each program grows with the slots.


class Campaign:
    """One search's polish. It offers every plan that it finds to the archive."""

    def __init__(
        self,
        opening: Opening,
        archive: Archive,
        parameters: Parameters,
        monitor: Monitor,
        proof: Proof,
        steps_spent: float = 0.0,
    ) -> None:
        """`steps_spent` have gone to the cheapest plan already, and come off the budget."""
        self.opening, self.net, self.archive, self.monitor = opening, opening.master.net, archive, monitor
        self.proof, self.effort, self.whole_front = proof, EFFORTS[parameters.effort], parameters.goal == "front"
        self.rng = np.random.default_rng([parameters.seed, 1, list(EFFORTS).index(parameters.effort), self.whole_front])
        self.is_large = len(self.net.slots) > MANY_SLOTS
        self.budget, self.steps_spent = budget_for(self.net, self.effort, steps_spent), 0.0
        self.starts = {self._satisfaction(opening.point.satisfaction): opening.start}

    def run(self) -> Iterator[float]:
        """Do the work, and yield the share of the budget that is spent as it goes."""
        # Longer branching goes on beside the polish. Brief branching waits for it, since it may then not be needed.
        branching = self._begin_branching() if self.effort.work >= 1 else None
        yield from self._run_from_starts()
        self._share_out()
        self._refit_front()
        yield from self._run_rounds()
        self._exchange_along_cycles()
        self._take_branched(branching or self._begin_branching())
        if self.is_large:  # It had few rounds, and so few blends.
            self._blend_neighbours()
        self._refit_front()

    def mend(self, anchors: Sequence[tuple[Floats, FrontTarget]]) -> None:
        """In place of `run`: polish a like scenario's plans briefly, each for its own point of the front."""
        self.effort, self.budget, runs = BRIEF, budget_for(self.net, BRIEF), []
        # The runs share the budget. The cheapest plan alone gets half of it.
        steps = self.budget.steps / (
            len(MENDING_COOLED) + (len(anchors) - 1 if self.whole_front else len(MENDING_COOLED))
        )
        for number, (position, target) in enumerate(anchors if self.whole_front else anchors[:1]):
            start = self.opening.start._replace(position=position)
            for cooled in MENDING_COOLED[-1:] if number else MENDING_COOLED:
                runs.append(self._begin(task_from_start(self.net, start, target, steps, cooled), refit=True))
        self._collect(runs)
        self._exchange_along_cycles()
        self._take_branched(self._begin_branching())
        if self.whole_front and not self.net.measure.by_worst:  # No linear program can fill such a front's gaps.
            for _ in range(MENDING_ROUNDS):
                self._run_round(0, self.budget.steps / (MENDING_ROUNDS * RUNS_PER_ROUND))
        self._blend_neighbours()
        self._share_out()
        self._refit_front()

    def has_nothing_to_gain(self) -> bool:
        """Whether the cheapest plan is proven to be the best, and to be the whole front if that is wanted."""
        is_whole = not self.whole_front or is_at_the_top(self.opening, self.archive)
        return is_whole and self._is_cheap_enough(self.proof.cheapest(BRIEF))

    def _is_cheap_enough(self, proven: CheapestBounds) -> bool:
        near_bound = (proven.bound([]) or 0.0) * (1 + self.effort.plateau / CHEAPEST_GAIN_WEIGHT)
        return len(self.archive.front()) > 0 and self.archive.front()[0].cost <= near_bound

    def _exchange_along_cycles(self) -> None:
        """Give the cheapest plan's arrivals other depots, to save fixed costs."""
        may_gain = len(self.archive.front()) and not self._is_cheap_enough(self.proof.cheapest(self.effort))
        if may_gain and exchange.applies_to(self.net):
            position, steps = self.archive.plans()[0], exchange.steps_for(self.net, self.effort.work)
            found = self.monitor.map(
                lambda rng: exchange.exchange(self.net, position, steps, rng, self.monitor.stopping),
                self.rng.spawn(EXCHANGES),
            )
            self.archive.gather(self.net, np.array(found))

    def _begin_branching(self) -> Future[Branched] | None:
        front = self.archive.front()
        if self.monitor.stopping() or not (len(front) and self.proof.leaves_wide_gap(front[0].cost, self.effort)):
            return None
        if not self.proof.claim_branching(self.effort):
            return None
        work = partial(branch, self.proof.net, front[0].cost, self.effort.branching, self.proof.stopping)
        return self.monitor.start(work)

    def _take_branched(self, branching: Future[Branched] | None) -> None:
        """Hand the bound to the proof, and make a plan of the solution."""
        bound, position = branching.result() if branching else Branched()
        self.proof.add_bound_by_branching(bound)
        if position is not None and not self.monitor.stopping():
            refitted = QuantityProgram(self.net, timetable_of(self.net, position), self.monitor.stopping).solve()
            self.archive.gather(self.net, np.array([position if refitted is None else refitted]))
            self._polish_solution(position, FINISHING_COOLED, self.budget.steps_per_start / 2)

    def _polish_solution(self, position: Floats, schedules: Sequence[float], steps: float) -> None:
        task = replace(self._chooser().cheapest(steps, 0.0), position=position)
        self._collect([self._begin(replace(task, cooled=cooled), refit=True) for cooled in schedules])

    def _run_from_starts(self) -> Iterator[float]:
        """Polish each start while the prices for the next are found, and then the cheapest plan's start."""
        master, budget, runs = self.opening.master, self.budget, list[Future[AnnealingResult]]()

        def solve_at(target: FrontTarget, roughly: bool) -> MasterSolution:
            tolerance = ROUGHER_PRICES * tolerance_for(self.net)
            return master.solve(target, tolerance, MOST_ROUNDS, until_feasible=roughly, most_rises=PENALTY_RISES)

        for point in trace_front(master, solve_at, self.opening.point, budget.starts) if self.whole_front else ():
            start = self.starts[self._satisfaction(point.satisfaction)] = start_from(master, point.solution)
            self.archive.gather(self.net, start.position[None])
            cooled = self.rng.uniform(*START_COOLED)
            task = task_from_start(self.net, start, point.solution.target, budget.steps_per_start, cooled)
            runs.append(self._begin(task, refit=self.net.measure.by_worst or not self.is_large))
            if len(runs) > RUNS_AHEAD:
                self._collect([runs.pop(0)])
            yield self.steps_spent / budget.steps
        schedules = THOROUGH_COOLED if self.effort.work > 1 else START_COOLED
        steps = (budget.starts_share * budget.steps - self.steps_spent) / len(schedules)  # all that the others left
        for cooled in schedules:
            task = task_from_start(self.net, self.opening.start, FrontTarget(), steps, cooled)
            runs.append(self._begin(task, refit=True))
        self._collect(runs)

    def _run_rounds(self) -> Iterator[float]:
        """Go on until the budget is spent or the gains end. A search for only the cheapest ends near its bound."""
        proven = self.proof.cheapest(self.effort)
        if proven.position is not None and not self._is_cheap_enough(proven):
            self._polish_solution(proven.position, INTEGER_COOLED, self.budget.steps_per_start / 2)
        idle_rounds, cheapest_runs = 0, CHEAPEST_RUNS
        # With many slots a round is slow, and if the front is one plan, then all of an idle round has failed on it.
        is_slow_and_lone = len(self.net.slots) > FEW_SLOTS and is_at_the_top(self.opening, self.archive)
        most_idle = 1 if is_slow_and_lone else self.effort.idle_rounds
        while self.steps_spent < self.budget.steps and idle_rounds < most_idle:
            before, is_cheap_enough = self.archive.values(), self._is_cheap_enough(proven)
            if self.monitor.stopping() or (is_cheap_enough and not self.whole_front):
                return
            cheapest_runs = 0 if is_cheap_enough else cheapest_runs
            self._run_round(cheapest_runs if self.whole_front else RUNS_PER_ROUND, self.budget.steps_per_short_run)
            after = self.archive.values()
            cheapest_runs = CHEAPEST_RUNS if _gain(before, after, whole_front=False) > CHEAPEST_GAIN else 1
            idle_rounds = idle_rounds + 1 if _gain(before, after, self.whole_front) < self.effort.plateau else 0
            yield self.steps_spent / self.budget.steps

    def _run_round(self, cheapest_runs: int, steps: float) -> None:
        """Aim so many short runs at the cheapest plan, one past the top of the front, and the others along it."""
        chooser, runs = self._chooser(), []
        least_cooled = SHORT_RUN_COOLED * math.exp(-steps / len(self.net.slots) / STEPS_TO_REBUILD)
        for number in range(RUNS_PER_ROUND):
            is_cheapest = number < cheapest_runs
            choose = chooser.cheapest if is_cheapest else chooser.higher if number == cheapest_runs else chooser.along
            task = choose(steps, self.rng.uniform(least_cooled, HARD_FROM))
            runs.append(self._begin(task, refit=self.net.measure.by_worst or (is_cheapest and not self.is_large)))
        self._collect(runs)
        self._blend_neighbours()

    def _blend_neighbours(self) -> None:
        """Where neighbours on the front differ only by degree, the plans between them fill the gap."""
        for _ in range(BLENDS if self.whole_front else 0):
            share, rows, positions = self.rng.random(), self.archive.front().position_row, self.archive.positions
            if len(rows) > 1:
                blends = between(positions[rows[:-1]], positions[rows[1:]], share)
                self.monitor.evaluations += len(self.archive.gather(self.net, blends))

    def _share_out(self) -> None:
        if self.net.needs.judged_on_unmet.any() and self.whole_front and len(self.archive.front()):
            share_out(self.net, self.archive, highest_level(self.net, self.opening.master.pricer.data), self.monitor)

    def _refit_front(self) -> None:
        """With `worst_site`, a level of satisfaction is a set of linear rows, so programs can extend the front."""
        if self.net.measure.by_worst and self.whole_front and len(self.archive.front()):
            raise_top(self.net, self.archive, self.monitor)
            gaps = min(GAPS * self.effort.work, max(GAP_SLOTS * self.effort.work / len(self.net.slots), 1))
            fill_gaps(self.net, self.archive, round(gaps), self.monitor)

    def _satisfaction(self, of_front_point: float) -> float:
        """A plan's satisfaction, from a `FrontPoint`'s, which for `stages` leaves out the constant ceiling."""
        return of_front_point if self.net.measure.by_worst else self.net.measure.ceiling + of_front_point

    def _chooser(self) -> TaskChooser:
        return TaskChooser(self.net, self.archive, self.starts, self.rng)

    def _begin(self, task: AnnealingTask, refit: bool) -> Future[AnnealingResult]:
        work = polish_and_refit if refit else polish
        self.steps_spent += task.steps
        return self.monitor.start(partial(work, self.net, task, self.rng.spawn(1)[0], self.monitor))

    def _collect(self, runs: list[Future[AnnealingResult]]) -> None:
        """Wait for the runs in the order in which they began, and offer their plans to the archive."""
        for run in runs:
            result = run.result()
            self.monitor.evaluations += result.scored
            self.archive.gather(self.net, result.plans)


def is_at_the_top(opening: Opening, archive: Archive) -> bool:
    """Whether the cheapest plan so far is as satisfying as any plan can be."""
    net, front = opening.master.net, archive.front()
    top = highest_level(net, opening.master.pricer.data) if net.measure.by_worst else math.inf
    return len(front) > 0 and front[0].satisfaction >= top - SAME_LEVEL


def _gain(before: Floats, after: Floats, whole_front: bool) -> float:
    """The larger relative gain: the cheapest cost's, weighted, or the hypervolume's. Infinite with no plan yet."""
    if not len(before):
        return math.inf
    (old_cost, old_satisfaction), (cost, satisfaction) = before[0], after[0]
    reference = (RELEVANT_COST_RATIO * cost or 1.0, min(old_satisfaction, satisfaction) - 1e-3)
    saving = 1 - cost / old_cost if old_cost > 0 else 0.0
    return max(
        CHEAPEST_GAIN_WEIGHT * saving,
        1 - hypervolume(before, reference) / hypervolume(after, reference) if whole_front else 0.0,
    )

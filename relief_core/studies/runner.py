"""Runs searches for a study: from the cache where it can, on an executor where it must, with progress and a stop."""

import contextlib
import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

from relief_core.files.store import Store, run_key
from relief_core.model.plan import Plan, score_plan
from relief_core.scenario.errors import InputError, quoted
from relief_core.scenario.schema import Scenario
from relief_core.solver.fronts import front_of
from relief_core.solver.messages import summary
from relief_core.solver.monitor import Progress, cores
from relief_core.solver.parameters import Parameters
from relief_core.solver.proof.checking import checked_bound
from relief_core.solver.result import Result
from relief_core.solver.search import search
from relief_core.solver.warm_start import WarmStart

Task = tuple[Scenario, Parameters]  # one search


@dataclass
class Runner:
    store: Store | None = None
    report: Callable[[float, str, object], None] = lambda fraction, phase, partial: None  # `partial`: the work so far
    stop: Callable[[], bool] = lambda: False
    executor: Executor | None = None  # None: one thread for each core
    fresh: bool = False  # solve again what the store already holds
    from_cache: int = 0  # how many runs the store supplied
    warn: Callable[[str], None] = lambda text: None  # is told when the executor fails, and so cuts a study short

    def solve(
        self,
        scenario: Scenario,
        parameters: Parameters,
        share: tuple[float, float] = (0, 1),
        start: WarmStart | None = None,
    ) -> Result:
        """One search on all cores, which fills `share` of the progress bar."""

        def progress(now: Progress) -> None:
            self.report(share[0] + now.fraction * (share[1] - share[0]), now.phase, now)

        key = run_key(scenario, parameters, f"from {start.digest}" if start else "")
        result = self._cached(key)
        if result is None:
            result = search(scenario, parameters, progress, self.stop, start=start)
            if self.store:
                self.store.keep_run(key, result)
        return result

    def solve_from(self, base: Task, tasks: Sequence[Task]) -> Iterator[tuple[int, Result]]:
        """As `solve_all`, but the base is solved first, and each task that differs from it starts from its result.

        No task starts from another, so each answer is the same whatever else is asked, and in whatever order. Where
        whole fronts are compared, each gets the base's full effort, since a brief search would fill its front less.
        """
        for _, solved in self.solve_all([base]):
            start = WarmStart.of(solved, is_brief=solved.parameters.goal == "cheapest") if solved.plans else None
            is_base = [run_key(*task) == run_key(*base) for task in tasks]
            yield from ((number, solved) for number in range(len(tasks)) if is_base[number])
            others = [number for number in range(len(tasks)) if not is_base[number]]
            yield from ((others[k], result) for k, result in self.solve_all([tasks[k] for k in others], start))

    def solve_all(self, tasks: Sequence[Task], start: WarmStart | None = None) -> Iterator[tuple[int, Result]]:
        """Yields each task's number and result as it finishes.

        After a stop, or if the executor is lost, the unfinished ones never come.
        """
        numbers: dict[str, list[int]] = defaultdict(list)  # Identical tasks have one key, and share one search.
        purpose = f"study from {start.digest}" if start else "study"
        for number, task in enumerate(tasks):
            numbers[run_key(*task, purpose)].append(number)
        executor, ended = self.executor or ThreadPoolExecutor(cores(), "relief-study"), False
        stop = None if self.executor else lambda: ended  # a function cannot be sent to another machine
        running: dict[Future[Result], str] = {}
        lost: list[Exception] = []
        try:
            for key, same in numbers.items():
                # A run from `solve` serves too if it has plans. Without any, it also holds advice on the delay limit.
                solved = None if start else self._cached(run_key(*tasks[same[0]]), needs_plans=True)
                if result := solved or self._cached(key):
                    yield from ((number, result) for number in same)
                elif not lost:
                    with self._noting_loss(lost):
                        running[executor.submit(_solve, tasks[same[0]], start, stop)] = key
            while running and not lost and not self.stop():
                finished = wait(running, 0.1, FIRST_COMPLETED).done
                for future in [future for future in running if future in finished]:
                    key, result = running.pop(future), None
                    with self._noting_loss(lost):
                        result = future.result()
                    if result and self.store:
                        self.store.keep_run(key, result)
                    yield from ((number, result) for number in numbers[key] if result)
        finally:
            ended = True
            for future in running:
                future.cancel()
            if not self.executor:
                executor.shutdown(wait=False)
        if lost:
            kept = " and are in the cache, so running it again does only the rest" if self.store else ""
            self.warn(
                f"The scheduler or its workers were lost ({type(lost[0]).__name__}), so the study is not complete. "
                f"The runs that finished are kept{kept}."
            )

    @contextlib.contextmanager
    def _noting_loss(self, lost: list[Exception]) -> Iterator[None]:
        """Adds a failure of the caller's executor to `lost`. Executors fail with exceptions of many kinds."""
        try:
            yield
        except Exception as error:
            if self.executor is None or isinstance(error, InputError):
                raise
            lost.append(error)

    def _cached(self, key: str, needs_plans: bool = False) -> Result | None:
        result = self.store.run(key) if self.store and not self.fresh else None
        if result is None or (needs_plans and not result.plans):
            return None
        self.from_cache += 1
        return result


def _solve(task: Task, start: WarmStart | None, stop: Callable[[], bool] | None) -> Result:
    return search(*task, stop=stop, threads=False, advise=False, start=start)


@contextlib.contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """The executor of the Dask scheduler at `address`; None if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs the Dask extra. In the checkout, run: pip install ".[dask]"') from None
    with contextlib.ExitStack() as on_leaving:
        on_leaving.callback(logging.disable, logging.root.manager.disable)
        logging.disable()  # Dask logs a lost connection as a traceback, and the runner says it plainly
        try:
            client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(f"No Dask scheduler answers at {quoted(address)}") from None
        on_leaving.enter_context(contextlib.closing(client))
        yield client.get_executor(pure=False)


def carried_to(result: Result, plans: Sequence[Plan]) -> Result:
    """The result, with those of other scenarios' plans that are feasible here and better than its own."""
    rescored = []
    for plan in plans:
        with contextlib.suppress(InputError):  # it uses a route that this scenario lacks
            rescored.append(score_plan(result.scenario, plan.rows))
    front = front_of([*result.plans, *rescored])
    if front == result.plans:
        return result
    if result.status == "infeasible":
        checked_bound(math.inf, front[0].cost, "proof that there is no plan")
    bound, front_bound = checked_bound(result.bound, front[0].cost, "result's bound"), []
    for level in result.front_bound:
        cost = min((plan.cost for plan in front if plan.satisfaction >= level.satisfaction), default=math.inf)
        if (least := checked_bound(level.cost, cost, "bound along the front")) is not None:
            front_bound.append(level._replace(cost=least))
    message = summary(front, bound)
    return replace(result, plans=front, status="solved", bound=bound, front_bound=tuple(front_bound), message=message)


def with_plans_shared(base: Result, others: Sequence[Result], most: int | None = 1) -> tuple[Result, list[Result]]:
    """Pass plans to the base and back, so that a change which can only help never looks dearer.

    The base takes each other's cheapest plan, and gives its own `most` cheapest; with None, its whole front.
    """
    base = carried_to(base, [plan for other in others for plan in other.plans[:1]])
    return base, [carried_to(other, base.plans[:most]) for other in others]

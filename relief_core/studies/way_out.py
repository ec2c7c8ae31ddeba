"""For a scenario with no plan: the best plans under the least relaxed delay limit that has some."""

from collections.abc import Callable
from typing import NamedTuple

from relief_core.dispatch.rounding import round_plan
from relief_core.edits.delays import LongWait, RaiseDelayLimit, floor_needed, long_waits
from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result
from relief_core.studies.choice import opening
from relief_core.studies.runner import Runner

# The limit that a failed search names is tried with each of these factors in turn. The first is nearly always enough.
RISES = (1.0, 1.02, 1.1, 1.5)
# The limit is raised at most this often for the sake of whole units, since each raise takes another search.
MOST_RAISES = 4
# Each raise after the first adds this share more than the last. Otherwise the limit can creep up without ever arriving.
RAISE_MARGIN = 0.01


class WayOut(NamedTuple):
    strict: Scenario  # the scenario as it was, with its own delay limits
    limit: float | None  # None where the limits can stay, and only the algorithm had to change
    result: Result  # of the relaxed scenario; it has plans

    @property
    def change(self) -> RaiseDelayLimit | None:
        return None if self.limit is None else RaiseDelayLimit(floor=self.limit)

    @property
    def plan(self) -> Plan:
        return self.result.plans[opening(self.result.plans)]

    @property
    def waits(self) -> list[LongWait]:
        return long_waits(self.plan, self.strict)


def relaxed(failed: Result, solve: Callable[[Scenario], Result]) -> WayOut | None:
    """The way out of a search by `enhanced` that found no plan. None after a stop, or if no raised limit gives one."""
    if not failed.workable_delay:
        return None
    for rise in RISES:
        limit = float(f"{failed.workable_delay * rise:.4g}")
        result = solve(RaiseDelayLimit(floor=limit).applied_to(failed.scenario))
        if result.plans:
            return WayOut(failed.scenario, limit, result)
        if result.stopped:
            break
    return None


def way_out(scenario: Scenario, parameters: Parameters, runner: Runner) -> WayOut | None:
    parameters = parameters.model_copy(update={"algorithm": "enhanced"})
    first = runner.solve(scenario, parameters, (0, 0.5))
    if first.plans:
        return WayOut(scenario, None, first)

    def solve(relaxed_scenario: Scenario) -> Result:
        return runner.solve(relaxed_scenario, parameters, (0.5, 1))

    way = relaxed(first, solve)
    return way and _with_whole_orders(way, solve)


def _with_whole_orders(way: WayOut, solve: Callable[[Scenario], Result]) -> WayOut:
    """Raises the limit further if orders in whole units need that, as they often do where fractions only just fit.

    The plan under the raised limit is another one, whose orders may need a little more again. Where they would need far
    more, the scenario's quantities are too small to be meant as whole units, and the limit stays.
    """
    highest = RISES[-1] * (way.limit or 0)
    for earlier_raises in range(MOST_RAISES):
        limit = floor_needed(round_plan(way.plan).orders)
        if limit is None or limit > highest:
            break
        if earlier_raises:
            limit = float(f"{limit * (1 + RAISE_MARGIN * earlier_raises):.4g}")
        result = solve(RaiseDelayLimit(floor=limit).applied_to(way.strict))
        if not result.plans or result.stopped:
            break
        way = WayOut(way.strict, limit, result)
    return way

"""What a search returns."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, NamedTuple

from relief_core.jit import PACKAGE, source_digest
from relief_core.model.plan import Plan
from relief_core.model.scenario import Scenario
from relief_core.solver.parameters import Parameters
from relief_core.version import VERSION

Status = Literal["solved", "infeasible", "not_found"]


@cache
def solver_version() -> str:
    """The release, and a digest of the code that decides a result."""
    return f"{VERSION}+{source_digest([*PACKAGE.glob('model/*.py'), *PACKAGE.glob('solver/*.py')])[:8]}"


class Checkpoint(NamedTuple):
    """The ends of the front, part of the way through a search."""

    evaluations: int
    cheapest: float
    most_satisfying: float


@dataclass(frozen=True, eq=False)
class Result:
    """A Pareto front, cheapest plan first, or the reason why there is none."""

    scenario: Scenario = field(repr=False)
    parameters: Parameters = field(repr=False)
    status: Status
    message: str
    plans: tuple[Plan, ...] = field(repr=False)
    bound: float | None  # no feasible plan costs less
    evaluations: int
    warnings: tuple[str, ...]
    history: tuple[Checkpoint, ...] = field(repr=False)
    seconds: float
    stopped: bool = False  # by the user or by the time limit
    impossible_below: float | None = None  # a delay limit below which no plan can exist
    workable_delay: float | None = None  # a delay limit at which a plan was found
    version: str = field(default_factory=solver_version)

    @property
    def gap(self) -> float | None:
        """The most by which the cheapest plan can exceed the best possible cost, as a share of it."""
        return gap_of(self.plans[0].cost, self.bound) if self.plans else None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. It holds no timing, so the same seed gives the same document."""
        return {
            "format_version": self.scenario.format_version,
            "status": self.status,
            "message": self.message,
            "bound": self.bound,
            "gap": self.gap,
            "evaluations": self.evaluations,
            "warnings": list(self.warnings),
            "stopped": self.stopped,
            "impossible_below": self.impossible_below,
            "workable_delay": self.workable_delay,
            "parameters": self.parameters.model_dump(),
            "version": self.version,
            "plans": [plan.to_dict() for plan in self.plans],
        }


def gap_of(cost: float, bound: float | None) -> float | None:
    if bound is None or bound <= 0:
        return 0.0 if cost == 0 else None
    return max(cost / bound - 1, 0.0)

"""What a search returns."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, NamedTuple

from relief_core.jit import PACKAGE, source_digest
from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.solver.parameters import Parameters
from relief_core.solver.proof.checking import checked_bound
from relief_core.version import VERSION

SMALL_GAP = 0.005  # Up to this gap, stock is worth about the same in the cheapest plan as in the best possible.
Status = Literal["solved", "infeasible", "not_found"]


@cache
def solver_version() -> str:
    """The release, and a digest of the code that decides a result."""
    folders = ("scenario", "model", "advice", "solver")
    sources = [path for folder in folders for path in (PACKAGE / folder).rglob("*.py")]
    return f"{VERSION}+{source_digest(sources)[:8]}"


class Checkpoint(NamedTuple):
    """The ends of the front, part of the way through a search."""

    evaluations: int
    cheapest: float
    most_satisfying: float


class FrontBound(NamedTuple):
    """No feasible plan with at least this satisfaction costs less."""

    satisfaction: float
    cost: float


class Worth(NamedTuple):
    """What one more unit in stock at the start would save the cheapest plan."""

    depot: str
    item: str  # "" in a scenario with one item
    value: float


class SendWorth(NamedTuple):
    """What one more unit of weight in every period would save the cheapest plan."""

    depot: str
    value: float


class LimitPrice(NamedTuple):
    """The price of one limit in the bound on the cheapest plan, from which a later search can start."""

    kind: str
    subject: str
    item: str
    place: int  # among the limits of that one thing, in order of time
    value: float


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
    front_bound: tuple[FrontBound, ...] = field(default=(), repr=False)  # by rising satisfaction; not for `stages`
    worth: tuple[Worth, ...] = field(default=(), repr=False)  # for each depot and item
    send_worth: tuple[SendWorth, ...] = field(default=(), repr=False)  # for each depot whose send limit binds
    prices: tuple[LimitPrice, ...] = field(default=(), repr=False)
    # By how much one more unit of budget would lower the cheapest plan's cost, after that unit is spent. It is None if
    # there is no budget, or if this is not known.
    budget_worth: float | None = field(default=None, repr=False)

    def least_cost(self, satisfaction: float) -> float | None:
        """What no feasible plan with at least this satisfaction can undercut; None if nothing is proven."""
        costs = (bound.cost for bound in self.front_bound if bound.satisfaction <= satisfaction)
        return max(costs, default=self.bound)

    @property
    def worth_is_estimate(self) -> bool:
        """Whether the cheapest plan may be so far from the best that stock is worth something else there."""
        return self.gap is None or self.gap > SMALL_GAP

    @property
    def gap(self) -> float | None:
        """The most by which the cheapest plan can exceed the best possible cost, as a share of the bound."""
        return gap_of(self.plans[0].cost, self.bound) if self.plans else None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. It holds no timing, so the same seed gives the same document."""
        document = lazy_document(self)
        return document | {"plans": list(document["plans"])}


def gap_of(cost: float, bound: float | None) -> float | None:
    """By what share of the bound a feasible plan's cost exceeds it. None where nothing is proven."""
    bound = checked_bound(bound, cost, "result's bound")
    if cost == 0:
        return 0.0
    return cost / bound - 1 if bound is not None and bound > 0 else None


def lazy_document(result: Result) -> dict[str, Any]:
    """The JSON form, with "plans" as an iterator. All of a large front's plans at once would take hundreds of MB."""
    return {
        "format_version": result.scenario.format_version,
        "status": result.status,
        "message": result.message,
        "bound": result.bound,
        "gap": result.gap,
        "front_bound": [bound._asdict() for bound in result.front_bound],
        "worth": [{key: value for key, value in stock._asdict().items() if value != ""} for stock in result.worth],
        "send_worth": [limit._asdict() for limit in result.send_worth],
        "budget_worth": result.budget_worth,
        "worth_is_estimate": result.worth_is_estimate,
        "evaluations": result.evaluations,
        "warnings": list(result.warnings),
        "stopped": result.stopped,
        "impossible_below": result.impossible_below,
        "workable_delay": result.workable_delay,
        "parameters": result.parameters.model_dump(),
        "version": result.version,
        "plans": (plan.to_dict() for plan in result.plans),
    }

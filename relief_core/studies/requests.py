"""What a visitor asks of each study: every choice that decides its answer, in a form that can be stored.

The dashboard keeps each request as a document whose digest is in the address, so stored requests must stay readable.
"""

from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from relief_core.edits.kinds import AnyChange
from relief_core.edits.targets import Target
from relief_core.model.plan import Plan
from relief_core.scenario.columns import COLUMNS
from relief_core.scenario.schema import Scenario
from relief_core.solver.parameters import Options, Parameters
from relief_core.solver.result import Result
from relief_core.studies.choice import TradeOff
from relief_core.studies.runner import Runner
from relief_core.studies.spending.curve import SpendingCurve, run_spending
from relief_core.studies.stress import Stress, Uncertainty, plan_for_more_demand, run_stress
from relief_core.studies.sweep import STUDY_DEFAULTS, Sweep, run_sweep
from relief_core.studies.tornado import Tornado, run_tornado, tornado_targets
from relief_core.studies.trial import Trial, run_trial

Algorithm = Literal["enhanced", "published", "mopso"]


class Request(Options):
    NAME: ClassVar[str]  # of its document, and so of its place in the address


class BatchRequest(Request):
    """A study of many runs, which begins when its button is pressed, and stays with the scenario that it began on."""

    scenario: str  # its digest
    effort: Literal["quick", "standard", "thorough"] = "quick"
    seed: int = Field(default=0, ge=0, le=2**32 - 1)

    def _parameters(self, whole_fronts: bool = False) -> Parameters:
        return Parameters.of(**({} if whole_fronts else STUDY_DEFAULTS) | {"effort": self.effort, "seed": self.seed})


class Axis(NamedTuple):
    """A number of the scenario, and the values that a sweep gives it."""

    table: str
    names: tuple[str | None, ...]
    key: str
    values: tuple[float, ...] = ()

    def target(self, scenario: Scenario) -> Target:
        """A number that stands in several rows, such as the stock of a depot with several items, moves by a factor."""
        exact = Target(self.table, self.names, self.key)
        scaled = Target(self.table, self.names, self.key, by_factor=True)
        is_spread = self.key != "quantity" and len(scaled.cells(scenario.to_dict())) > 1
        return scaled if is_spread and not exact.scales else exact

    def is_count(self, scenario: Scenario) -> bool:
        return self.key == "max_shipments" and not self.target(scenario).scales

    def spanning(self, scenario: Scenario, low: float, high: float, points: int) -> "Axis":
        """With evenly spaced values. Those of a count are whole."""
        values = np.linspace(low, high, points)
        values = np.floor(values + 0.5) if self.is_count(scenario) else values
        return self._replace(values=tuple(dict.fromkeys(float(f"{value:.10g}") for value in values)))


class SweepRequest(BatchRequest):
    NAME = "sweep"
    axes: tuple[Axis, ...] = Field(min_length=1, max_length=2)
    # The number of the plan whose trade-off each point is to make, and that trade-off. Without it, the cheap end.
    plan: int | None = None
    shortfall: float | None = None
    waiting: int = 0

    @model_validator(mode="after")
    def _names_numbers(self) -> Self:
        for axis in self.axes:
            column = COLUMNS.get(axis.table, {}).get(axis.key)
            if not (column and column.numeric and axis.values):
                raise ValueError("each axis needs a number of the scenario, and values for it")
        return self

    def run(self, scenario: Scenario, runner: Runner) -> Sweep:
        trade_off = None if self.shortfall is None else TradeOff(self.shortfall, self.waiting)
        axes = {axis.target(scenario): axis.values for axis in self.axes}
        return run_sweep(scenario, axes, self._parameters(whole_fronts=bool(trade_off)), runner, trade_off)


class TornadoRequest(BatchRequest):
    NAME = "tornado"
    change: float = Field(default=0.1, ge=0.01, le=0.9)
    groups: tuple[str, ...]

    @field_validator("groups")
    @classmethod
    def _in_one_order(cls, groups: tuple[str, ...]) -> tuple[str, ...]:
        """The same groups make the same request, in whatever order they were clicked."""
        return tuple(sorted(groups))

    def run(self, scenario: Scenario, runner: Runner) -> Tornado:
        return run_tornado(scenario, tornado_targets(scenario, self.groups), self.change, self._parameters(), runner)


class SpendingRequest(BatchRequest):
    """Its `scenario` is the one with no budget, so that the request still holds when a budget is set."""

    NAME = "spending"

    def run(self, scenario: Scenario, runner: Runner) -> SpendingCurve:
        return run_spending(scenario, self._parameters(), runner)


class TrialRequest(BatchRequest):
    NAME = "trial"
    algorithms: tuple[Algorithm, ...]
    seeds: int = Field(default=10, ge=2, le=50)

    def run(self, scenario: Scenario, runner: Runner) -> Trial:
        return run_trial(scenario, self.algorithms, self.seeds, self.effort, runner)


class StressRequest(Request):
    """The plan that is stressed is the chosen one, which the address names already."""

    NAME = "stress"
    scenario: str = ""  # the digest of the scenario in whose unit of time the delay is given
    spread_percent: int = Field(default=10, ge=0, le=100)
    mean_delay: float = Field(default=0.0, ge=0, le=1e12)
    draws: int = Field(default=10_000, ge=100, le=100_000)
    seed: int = Field(default=0, ge=0, le=2**32 - 1)
    rival: Literal["nothing", "plan", "more_demand", "adjusted"] = "nothing"
    rival_plan: int | None = Field(default=None, ge=1)  # its number on the front
    more_demand_percent: int = Field(default=5, ge=1, le=200)

    def run(self, result: Result, place: int, adjusted: Plan | None, runner: Runner) -> dict[str, Stress]:
        """The plan at `place` on the front and then any rival, by name."""
        plans = {f"Plan {place + 1}": result.plans[place]}
        if self.rival == "plan" and self.rival_plan:
            plans[f"Plan {self.rival_plan}"] = result.plans[self.rival_plan - 1]
        elif self.rival == "adjusted" and adjusted:
            plans["Adjusted"] = adjusted
        elif self.rival == "more_demand":
            trade_off = TradeOff.of(result.plans[place]) if place else None
            padded = plan_for_more_demand(result, self.more_demand_percent / 100, runner, trade_off)
            plans[f"Made for {self.more_demand_percent}% more"] = padded
        uncertainty = Uncertainty(
            demand_spread=self.spread_percent / 100, mean_delay=self.mean_delay, draws=self.draws, seed=self.seed
        )
        return {name: run_stress(plan, uncertainty, runner) for name, plan in plans.items()}


class ReplayRequest(Request):
    NAME = "replay"
    algorithm: Literal["published", "mopso"] = "published"
    generations: int = Field(default=300, ge=30, le=3000)
    seed: int = Field(default=0, ge=0, le=2**32 - 1)
    frame: int = Field(default=0, ge=0)  # the generation at which it was left standing
    zoom: bool = False

    @property
    def parameters(self) -> Parameters:
        return Parameters(algorithm=self.algorithm, generations=self.generations, seed=self.seed)


class VariantsRequest(Request):
    """The variants are solved with the solver's parameters, which the address holds already."""

    NAME = "variants"
    scenarios: tuple[tuple[str, str], ...] = ()  # each one's name and digest, the baseline first
    # By name, the changes that lead from the baseline to a variant. One that was edited by hand has none.
    changes: dict[str, tuple[AnyChange, ...]] = Field(default_factory=dict)
    compare_at: Literal["chosen", "cheapest", "balanced", "satisfying"] = "chosen"
    chosen: str = ""  # the run and plan that were chosen when `compare_at` was set; a new choice of plan overrules it
    enhanced: bool = False  # a way out was taken, and only the enhanced algorithm is known to find its plan
    before_removal: "VariantsRequest | None" = None  # what Undo brings back

    @model_validator(mode="before")
    @classmethod
    def _from_a_plain_list(cls, stored: object) -> object:
        """Earlier releases stored only the scenarios."""
        return {"scenarios": stored} if isinstance(stored, list) else stored

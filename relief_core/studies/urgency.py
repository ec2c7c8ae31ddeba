"""Urgency on and off. Every plan is scored with the true urgencies, however it was made."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from relief_core.model.network import network_of
from relief_core.model.plan import Plan, score_plan
from relief_core.model.scenario import Scenario
from relief_core.model.supply import Period, contested_stages
from relief_core.model.wording import number
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result
from relief_core.studies.equal_share import at_mean_urgency, equal_share
from relief_core.studies.runner import Runner, carried_to
from relief_core.studies.table import Study

PLANS = {"with_urgency": "With urgency", "equal_share": "Equal share", "urgency_ignored": "Urgency ignored"}
STAGE_0, OTHER = "Stage 0, before the first delivery", "Other stages"


class StageFigures(NamedTuple):
    """One site in stage 0, in a contested stage, or in all its other stages."""

    stage: str
    site: str
    delay: float
    shortage: float
    short_rate: float  # R: the share of the need that is short
    loss: float
    satisfaction: float  # of the worst of the site's own stages in it


@dataclass(frozen=True)
class Comparison(Study):
    result: Result  # with urgency
    equal_share: Plan | None
    urgency_ignored: Plan | None
    approximate: bool  # the equal share came from a search, because the linear program's plan was infeasible
    contested: tuple[Period, ...]

    @property
    def with_urgency(self) -> Plan | None:
        return self.result.plans[0] if self.result.plans else None

    @property
    def plans(self) -> dict[str, Plan]:
        """Those that were found, by their keys in `PLANS`."""
        return {key: getattr(self, key) for key in PLANS if getattr(self, key)}

    def records(self) -> list[dict[str, Any]]:
        return [
            {"plan": key, **row._asdict()} for key, plan in self.plans.items() for row in by_stage(plan, self.contested)
        ]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "format_version": self.result.scenario.format_version,
            "status": self.result.status,
            "message": self.result.message,
            **{key: self.plans[key].to_dict() if key in self.plans else None for key in PLANS},
            "equal_share_approximate": self.approximate,
            "contested": [period._asdict() for period in self.contested],
        }


def run_comparison(
    scenario: Scenario, parameters: Parameters, runner: Runner, result: Result | None = None
) -> Comparison:
    """`result` is the front with urgency, if it is already at hand."""
    result, contested = result or runner.solve(scenario, parameters, (0, 0.45)), tuple(contested_stages(scenario))
    if result.status == "infeasible":
        return Comparison(result, None, None, False, contested)
    blind = runner.solve(at_mean_urgency(scenario), parameters, (0.45, 0.9))
    ignored = [score_plan(scenario, plan.rows) for plan in blind.plans[:1]]
    runner.report(0.9, "Sharing equally", None)
    shared = equal_share(scenario, [*result.plans, *ignored], parameters.seed, Monitor(stop=runner.stop))
    if parameters.algorithm == "enhanced":  # the search's luck must not make urgency look harmful
        result = carried_to(result, [plan for plan in (*ignored, shared.plan) if plan and _cheaper(plan, result)])
    return Comparison(result, shared.plan, next(iter(ignored), None), shared.approximate, contested)


def _cheaper(plan: Plan, result: Result) -> bool:
    return not result.plans or plan.cost < result.plans[0].cost


def stage_name(period: Period) -> str:
    return f"Contested stage, {number(period.start)} to {number(period.end)}"


def by_stage(plan: Plan, contested: tuple[Period, ...]) -> list[StageFigures]:
    """A site's own stages, grouped so that the groups' losses add up to the plan's.

    A short stage counts toward the contested stage that it overlaps most while the site is out of stock.
    """
    labels, rows = [STAGE_0, *map(stage_name, contested), OTHER], []
    starts, ends = np.array(contested).reshape(-1, 2).T
    for outcome, stages, site in zip(plan.sites, plan.site_stages, network_of(plan.scenario).sites, strict=True):
        out_from = np.maximum(stages.start, stages.end - stages.delay)[:, None]
        overlap = np.minimum(stages.end[:, None], ends) - np.maximum(out_from, starts)
        group = 1 + np.argmax(np.c_[overlap, np.full(len(stages), 1e-12)], axis=1)
        if outcome.first_arrival is not None:
            group[stages.end <= outcome.first_arrival] = 0
        elif not contested:
            group[:] = 0
        for k, label in enumerate(labels):
            own = stages[(group == k) & (stages.shortage > 0)]
            shortage, rate = float(own.shortage.sum()), min(own.shortage.sum() / (own.need.sum() or 1.0), 1.0)
            delay, satisfaction = float(own.delay.max(initial=0)), 1 - float(own.dissatisfaction.max(initial=0))
            rows.append(StageFigures(label, outcome.name, delay, shortage, rate, shortage * site.loss, satisfaction))
    return sorted(rows, key=lambda row: labels.index(row.stage))

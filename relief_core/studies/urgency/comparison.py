"""The plan with urgency beside two without it. Every plan is scored with the true urgencies, however it was made.

A *stage* is a site's time from one arrival to the next. A *contested stage* is a time that would be short even if all
sites shared one store, so that urgency decides who goes short.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from relief_core.advice.competition import Period, contested_stages
from relief_core.model.plan import Plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.dates import short_date
from relief_core.scenario.schema import Scenario, Settings
from relief_core.scenario.wording import number
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result
from relief_core.studies.runner import Runner, carried_to
from relief_core.studies.study import PLAN_FIGURES, Study
from relief_core.studies.urgency.equal_share import equal_share
from relief_core.studies.urgency.ignored import urgency_ignored

PLANS = {"with_urgency": "With urgency", "equal_share": "Equal share", "urgency_ignored": "Urgency ignored"}
STAGE_0, OTHER = "Stage 0, before the first delivery", "Other stages"


class StageFigures(NamedTuple):
    """One need in stage 0, in a contested stage, or in all its other stages."""

    stage: str
    site: str
    delay: float
    shortage: float
    short_rate: float  # R: the share of the need that is short
    loss: float
    satisfaction: float  # of the worst of the site's own stages in it
    item: str = ""


@dataclass(frozen=True)
class Comparison(Study):
    result: Result  # with urgency
    equal_share: Plan | None
    urgency_ignored: Plan | None
    approximate: bool  # the equal share came from a search, because the linear program's plan was infeasible
    contested: tuple[Period, ...]
    chosen: Plan | None = None  # the plan of the front that stands for urgency, if not the cheapest

    @property
    def with_urgency(self) -> Plan | None:
        return self.chosen or next(iter(self.result.plans), None)

    @property
    def plans(self) -> dict[str, Plan]:
        """Those that were found, by their keys in `PLANS`."""
        return {key: getattr(self, key) for key in PLANS if getattr(self, key)}

    def records(self) -> list[dict[str, Any]]:
        keys = [key for key in StageFigures._fields if key != "item" or catalogue_of(self.result.scenario).pools()]
        whole = {name: {key: getattr(plan, key) for key in PLAN_FIGURES} for name, plan in self.plans.items()}
        return [
            {"plan": name} | {key: getattr(row, key) for key in keys} | whole[name]
            for name, plan in self.plans.items()
            for row in by_stage(plan, self.contested)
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
    result, contested = result or runner.solve(scenario, parameters, (0, 0.7)), tuple(contested_stages(scenario))
    if result.status == "infeasible":
        return Comparison(result, None, None, False, contested)
    unweighted = urgency_ignored(scenario, parameters, runner, (0.7, 0.8))
    ignored = [unweighted] if unweighted else []
    runner.report(0.9, "Sharing equally", None)
    shared = equal_share(scenario, [*result.plans, *ignored], parameters.seed, Monitor(stop=runner.stop))
    if parameters.algorithm == "enhanced":  # the search's luck must not make urgency look harmful
        result = carried_to(result, [plan for plan in (*ignored, shared.plan) if plan and _cheaper(plan, result)])
    return Comparison(result, shared.plan, unweighted, shared.approximate, contested)


def _cheaper(plan: Plan, result: Result) -> bool:
    return not result.plans or plan.cost < result.plans[0].cost


def stage_name(period: Period, settings: Settings) -> str:
    start, end = (short_date(time, settings) or number(time) for time in period)
    return f"Contested stage, {start} to {end}"


def by_stage(plan: Plan, contested: tuple[Period, ...]) -> list[StageFigures]:
    """Each need's own stages, grouped so that the groups' losses add up to the plan's.

    A short stage counts toward the contested stage that it overlaps most while the site is out of stock.
    """
    labels = [STAGE_0, *(stage_name(period, plan.scenario.settings) for period in contested), OTHER]
    starts, ends = np.array(contested).reshape(-1, 2).T
    rows: list[list[StageFigures]] = [[] for _ in labels]
    for need, stages in zip(plan.needs, plan.need_stages, strict=True):
        short = stages[stages.dissatisfaction > 0]
        out_from = np.maximum(short.start, short.end - short.delay)[:, None]
        overlap = np.minimum(short.end[:, None], ends) - np.maximum(out_from, starts)
        # The added last column stands for `OTHER`, and wins where no contested stage overlaps.
        group = 1 + np.argmax(np.c_[overlap, np.full(len(short), 1e-12)], axis=1)
        if need.first_arrival is not None:
            group[short.end <= need.first_arrival] = 0
        elif not contested:
            group[:] = 0
        shortage, use, loss = (
            np.bincount(group, column, len(labels)).tolist()
            for column in (short.shortage, short.need, short.shortage_cost)
        )
        delay, worst = np.zeros((2, len(labels)))
        np.maximum.at(delay, group, short.delay)
        np.maximum.at(worst, group, short.dissatisfaction)
        for k, label in enumerate(labels):
            rate = min(shortage[k] / (use[k] or 1.0), 1.0)
            figures = float(delay[k]), float(shortage[k]), rate, float(loss[k]), 1 - float(worst[k])
            rows[k].append(StageFigures(label, need.site, *figures, need.item))
    return [row for group_rows in rows for row in group_rows]

"""The paper's printed figures, beside its plans rescored and beside the plans that we find."""

import json
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple, NotRequired, TypedDict

from relief_core.advice.competition import contested_stages
from relief_core.files.formats.disk import SAMPLE_DATA
from relief_core.files.plans import read_plan
from relief_core.files.scenarios import sample
from relief_core.model.plan import Plan
from relief_core.solver.parameters import Parameters
from relief_core.studies.runner import Runner
from relief_core.studies.urgency.comparison import OTHER, STAGE_0, by_stage, run_comparison

CASES = ("case1", "case2")


class Figures(TypedDict):
    """What the paper states of a plan."""

    cost: float
    satisfaction: float
    unmet_percent: list[float]  # by site
    stage_0_loss: float
    contested_loss: float
    contested_satisfaction: float
    # The paper does not print these, so only a plan that was scored here has them.
    spent: NotRequired[float]
    met_share: NotRequired[float]
    on_time_share: NotRequired[float]


class PrintedPlan(Figures):
    case: str
    table: int
    urgency: bool
    which: str  # such as "cheapest"


class Reproduction(NamedTuple):
    """The figures of a case's plans, with urgency and then without, from each source."""

    case: str
    figures: dict[str, list[Figures]]  # "Printed", "Rescored" and, once our plans are found, "Our best"


@cache
def printed() -> dict[str, Any]:
    return json.loads((SAMPLE_DATA / "paper" / "printed.json").read_text("utf-8"))


def printed_plans(case: str) -> list[PrintedPlan]:
    """With urgency, and then without."""
    return [plan for plan in printed()["plans"] if plan["case"] == case]


def rescored(case: str, table: int | str) -> Plan:
    path = SAMPLE_DATA / "paper" / f"table{table}.csv"
    return read_plan(sample(case), path.read_bytes(), path.name, [])


def figures_of(plan: Plan) -> Figures:
    rows = by_stage(plan, tuple(contested_stages(plan.scenario)))
    contested = [row for row in rows if row.stage not in (STAGE_0, OTHER)]
    return {
        "cost": plan.cost,
        "satisfaction": plan.satisfaction,
        "unmet_percent": [100 * site.unmet_share for site in plan.sites],
        "stage_0_loss": sum(row.loss for row in rows if row.stage == STAGE_0),
        "contested_loss": sum(row.loss for row in contested),
        "contested_satisfaction": sum(row.satisfaction for row in contested),
        "spent": plan.spent,
        "met_share": plan.met_share,
        "on_time_share": plan.on_time_share,
    }


def claims_of(on: Figures, off: Figures) -> dict[str, float]:
    """What urgency does in the contested stage, in the terms of the paper's claims."""
    return {
        "loss_cut_percent": 100 * (1 - on["contested_loss"] / off["contested_loss"]),
        "satisfaction_rise_percent": 100 * (on["contested_satisfaction"] / off["contested_satisfaction"] - 1),
    }


def reproduction(case: str, ours: Sequence[Plan]) -> Reproduction:
    figures: dict[str, list[Figures]] = {
        "Printed": list(printed_plans(case)),
        "Rescored": [figures_of(rescored(case, plan["table"])) for plan in printed_plans(case)],
    }
    return Reproduction(case, figures | ({"Our best": [figures_of(plan) for plan in ours]} if ours else {}))


def our_plans(case: str, runner: Runner) -> list[Plan]:
    """Our match for each printed plan; none if stopped.

    With urgency, that is the cheapest plan or, where the paper shows its most satisfying one, the cheapest that is at
    least as satisfying.
    """
    comparison, theirs = run_comparison(sample(case), Parameters(), runner), printed_plans(case)[0]
    floor = 0 if theirs["which"] == "cheapest" else theirs["satisfaction"]
    on = next((plan for plan in comparison.result.plans if plan.satisfaction >= floor), None)
    return [on, comparison.equal_share] if on and comparison.equal_share and not runner.stop() else []

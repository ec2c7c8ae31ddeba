"""A run as a stored document. It holds its scenario and each plan's shipments; scores are worked out on opening.

A shipment is stored as a list: depot, site, time, quantity and, where there are several, the item. That order is fixed.
"""

from typing import Any

from relief_core.model.plan import score_plan
from relief_core.model.shipments import shipment
from relief_core.scenario.validation import build_scenario
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Checkpoint, FrontBound, LimitPrice, Result, SendWorth, Worth

_AS_THEY_ARE = (
    "status",
    "message",
    "bound",
    "evaluations",
    "seconds",
    "stopped",
    "impossible_below",
    "workable_delay",
    "version",
)


def run_document(result: Result) -> dict[str, Any]:
    return {
        "format_version": result.scenario.format_version,
        "scenario": result.scenario.to_dict(),
        "parameters": result.parameters.model_dump(),
        "plans": [plan.rows for plan in result.plans],
        "warnings": result.warnings,
        "history": result.history,
        "prices": result.prices,
        "budget_worth": result.budget_worth,
        **{key: [row._asdict() for row in getattr(result, key)] for key in ("front_bound", "worth", "send_worth")},
        **{key: getattr(result, key) for key in _AS_THEY_ARE},
    }


def run_from_document(document: dict[str, Any]) -> Result:
    scenario = build_scenario(document["scenario"])
    return Result(
        scenario=scenario,
        parameters=Parameters(**document["parameters"]),
        plans=tuple(score_plan(scenario, (shipment(*row) for row in rows)) for rows in document["plans"]),
        warnings=tuple(document["warnings"]),
        history=tuple(map(Checkpoint._make, document["history"])),
        prices=tuple(map(LimitPrice._make, document.get("prices", ()))),
        front_bound=tuple(FrontBound(**row) for row in document.get("front_bound", ())),
        worth=tuple(Worth(**row) for row in document.get("worth", ())),
        send_worth=tuple(SendWorth(**row) for row in document.get("send_worth", ())),
        budget_worth=document.get("budget_worth"),
        **{key: document[key] for key in _AS_THEY_ARE},
    )

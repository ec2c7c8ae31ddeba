"""A plan as a workbook. It holds its scenario too, so it can be solved or scored again as it stands."""

from relief_core.files.export import scenario_tables
from relief_core.files.formats.writing import Rows, rows_of, workbook_bytes
from relief_core.model.plan import Plan
from relief_core.solver.result import Result
from relief_core.views import tables
from relief_core.views.text import limits, sentences


def plan_workbook(result: Result, plan: Plan) -> bytes:
    summary = [
        ("Figure", "Value"),
        *tables.totals(plan).items(),
        ("Feasible", "yes" if plan.feasible else "no"),
        *(("Violation", violation) for violation in plan.violations),
        *([("Kept waiting", sentences.waiting(plan))] if plan.kept_waiting else []),
        *(("In words", line) for line in sentences.story(plan)),
        ("The search", result.message),
        ("No plan can cost less than", result.bound),
        *([("No plan this fair costs less than", result.least_cost(plan.satisfaction))] if result.front_bound else []),
        *tables.provenance(result, plan).items(),
    ]
    sheets: dict[str, Rows] = {
        "summary": summary,
        "shipments": [plan.columns, *(list(record.values()) for record in plan.records())],
        "outcomes": rows_of(tables.sites(plan)),
        "stages": rows_of(tables.stages(plan)),
        "front": rows_of(tables.front(result)),
    }
    if plan.scenario.format_version > 1:
        sheets |= {"schedule": rows_of(tables.shipments(plan)), "limits": rows_of(tables.limits(plan))}
    if limits.levers(result):
        sheets["worth"] = rows_of(tables.worth(result))
    return workbook_bytes({**sheets, **scenario_tables(plan.scenario)})

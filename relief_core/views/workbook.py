"""A plan as a workbook. It holds its scenario too, so it can be solved or scored again as it stands."""

from relief_core.files.export import scenario_tables
from relief_core.files.sheets import rows_of, workbook_bytes
from relief_core.model.plan import Plan, Shipment
from relief_core.solver.result import Result
from relief_core.views import sentences, tables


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
        *tables.provenance(result, plan).items(),
    ]
    return workbook_bytes({
        "summary": summary,
        "shipments": [Shipment._fields, *plan.rows],
        "outcomes": rows_of(tables.sites(plan)),
        "stages": rows_of(tables.stages(plan)),
        "front": rows_of(tables.front(result)),
        **scenario_tables(plan.scenario),
    })  # fmt: skip

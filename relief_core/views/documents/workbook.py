"""A plan as a workbook. It holds its scenario too, so it can be solved or scored again as it stands."""

from relief_core.files.export import scenario_tables
from relief_core.files.formats.writing import Rows, rows_of, workbook_bytes
from relief_core.model.plan import Plan
from relief_core.scenario.traits import has_departures
from relief_core.scenario.wording import OBJECTIVE
from relief_core.solver.result import Result
from relief_core.views import leading, plan_tables
from relief_core.views.text import bottlenecks, plan_words


def plan_workbook(result: Result, plan: Plan) -> bytes:
    summary = [
        ("Figure", "Value"),
        *plan_tables.totals({"": plan})[""].items(),
        ("Feasible", "yes" if plan.feasible else "no"),
        *(("Violation", violation) for violation in plan.violations),
        *([("Kept waiting", plan_words.waiting(plan))] if plan.kept_waiting else []),
        *(("In words", line) for line in plan_words.story(plan)),
        ("The search", result.message),
        (f"No plan has {OBJECTIVE} below", result.bound),
        *([("No plan this fair is below", result.least_cost(plan.satisfaction))] if result.front_bound else []),
        *plan_tables.provenance(result, plan).items(),
    ]
    sheets: dict[str, Rows] = {
        "summary": summary,
        **({"by item": by_item} if (by_item := leading.by_item(plan, as_text=False)) else {}),
        "shipments": [plan.columns, *(list(record.values()) for record in plan.records())],
        "outcomes": rows_of(plan_tables.sites(plan)),
        "stages": rows_of(plan_tables.stages(plan)),
        "front": rows_of(plan_tables.front(result)),
    }
    if has_departures(plan.scenario):
        sheets |= {"schedule": rows_of(plan_tables.shipments(plan)), "limits": rows_of(plan_tables.limits(plan))}
    if bottlenecks.levers(result):
        sheets["worth"] = rows_of(plan_tables.worth(result))
    return workbook_bytes({**sheets, **scenario_tables(plan.scenario)})

"""Results as tables with plain headers and the scenario's units. Pages, the report and the workbook share them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from relief_core.model.changes import Difference
from relief_core.model.columns import with_unit
from relief_core.model.plan import Plan, routes_of
from relief_core.model.scenario import Scenario
from relief_core.solver.result import Result
from relief_core.studies.stress import Stress
from relief_core.studies.sweep import Sweep
from relief_core.studies.urgency import OTHER, Comparison, by_stage
from relief_core.studies.variants import BASELINE, WhatIf
from relief_core.views.charts.sensitivity import OUTCOMES, target_title

Headers = Mapping[str, str | tuple[str, str]]  # by key: a title, or a title and its kind of unit or "%"


def titled(scenario: Scenario, records: Any, headers: Headers) -> pd.DataFrame:
    frame, titles = pd.DataFrame(records, columns=list(headers)), []
    for key, header in headers.items():
        title, kind = (header, "") if isinstance(header, str) else header
        if kind == "%":
            frame[key] = 100 * frame[key].astype(float)
        titles.append(f"{title} (%)" if kind == "%" else with_unit(title, kind, scenario.settings))
    return frame.set_axis(titles, axis=1)


def decimals(column: pd.Series) -> int:
    """Enough for five digits of the largest value and three of the spread, but no more than the values have."""
    values = column.dropna()
    if not len(values):
        return 0
    spread = values.max() - values.min()
    most = max(5 - len(f"{values.abs().max():.0f}"), 3 - math.ceil(math.log10(spread)) if spread > 1e-4 else 0, 0)
    return next((n for n in range(most) if (values.round(n) - values).abs().max() < 1e-9), most)


def shipments(plan: Plan) -> pd.DataFrame:
    routes = routes_of(plan.scenario)
    records = [row._asdict() | {"cost": row.quantity * routes[row[:2]].unit_cost} for row in plan.rows]
    headers: Headers = {
        "depot": "Depot", "site": "Site", "time": ("Arrives", "time"), "quantity": ("Quantity", "quantity"),
        "cost": ("Transport cost", "money"),
    }  # fmt: skip
    return titled(plan.scenario, records, headers)


def sites(plan: Plan) -> pd.DataFrame:
    headers: Headers = {
        "name": "Site", "first_arrival": ("First delivery", "time"), "longest_delay": ("Longest wait", "time"),
        "shortage": ("Shortage", "quantity"), "short_share": ("Need short", "%"), "unmet_share": ("Never met", "%"),
        "shortage_cost": ("Shortage loss", "money"), "transport_cost": ("Transport", "money"),
        "excess_cost": ("Overflow", "money"),
    }  # fmt: skip
    return titled(plan.scenario, [vars(site) for site in plan.sites], headers)


def stages(plan: Plan) -> pd.DataFrame:
    headers: Headers = {
        "site": "Site", "stage": "Stage", "start": ("From", "time"), "end": ("To", "time"),
        "need": ("Need", "quantity"), "stock": ("Stock", "quantity"), "shortage": ("Shortage", "quantity"),
        "delay": ("Wait", "time"), "shortage_cost": ("Shortage loss", "money"), "excess_cost": ("Overflow", "money"),
        "satisfaction": "Satisfaction",
    }  # fmt: skip
    return titled(plan.scenario, plan.stages, headers)


def step_price(plans: Sequence[Plan], k: int) -> float | None:
    """What 0.01 of satisfaction costs on the step from the plan before."""
    return (
        (plans[k].cost - plans[k - 1].cost) / (plans[k].satisfaction - plans[k - 1].satisfaction) / 100 if k else None
    )


def front(result: Result) -> pd.DataFrame:
    plans = result.plans
    records = [
        {"plan": k + 1, "cost": plan.cost, "satisfaction": plan.satisfaction, "price": step_price(plans, k)}
        | {"extra": plan.cost - plans[k - 1].cost if k else None}
        | {"waiting": ", ".join(site.name for site in plan.kept_waiting)}
        for k, plan in enumerate(plans)
    ]
    headers: Headers = {
        "plan": "Plan", "cost": ("Cost", "money"), "satisfaction": "Satisfaction",
        "extra": ("Cost of this step", "money"), "price": ("For each 0.01 of satisfaction", "money"),
        "waiting": "Kept waiting",
    }  # fmt: skip
    return titled(result.scenario, records, headers)


def totals(plan: Plan) -> dict[str, float]:
    settings = plan.scenario.settings
    return {
        with_unit("Total cost", "money", settings): plan.cost,
        with_unit("Shortage loss", "money", settings): plan.shortage_cost,
        with_unit("Transport cost", "money", settings): plan.transport_cost,
        with_unit("Overflow cost", "money", settings): plan.excess_cost,
        f"Satisfaction (of {plan.ceiling:g})": plan.satisfaction,
        with_unit("Longest wait", "time", settings): max(site.longest_delay for site in plan.sites),
        "Largest share never met (%)": 100 * max(site.unmet_share for site in plan.sites),
    }


def provenance(result: Result, plan: Plan) -> dict[str, Any]:
    """What it takes to make this result again."""
    changed = result.parameters.model_dump(exclude_defaults=True) | {"seed": result.parameters.seed}
    options = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in changed.items())
    place = next((k + 1 for k, own in enumerate(result.plans) if own.rows == plan.rows), None)
    return {
        "Scenario": result.scenario.name,
        "Scenario digest": result.scenario.digest,
        "Plan": f"{place} of {len(result.plans)}" if place else "adjusted, not one of the front's own",
        "Version": result.version,
        **{f"Parameter: {name}": "default" if v is None else v for name, v in result.parameters.model_dump().items()},
        "To make it again": "The run was stopped early, so it cannot be made again exactly."
        if result.stopped
        else f"relief solve SCENARIO {options}",
    }


def urgency_by_stage(comparison: Comparison, on: Plan, off: Plan) -> dict[str, pd.DataFrame]:
    """As the paper's Tables 5 and 10: one table a stage, with a row for each site and one for all."""
    tables = {}
    a, b = (pd.DataFrame(by_stage(plan, comparison.contested)) for plan in (on, off))
    headers: dict[str, str | tuple[str, str]] = {"site": "Site"}
    for key, title, kind in [
        ("delay", "Wait", "time"),
        ("shortage", "Short", "quantity"),
        ("short_rate", "Short", "%"),
    ]:
        headers |= {f"{key}_{side}": (f"{title}, {side}", kind) for side in ("on", "off")}
    headers |= {f"loss_{side}": (f"Loss, {side}", "money") for side in ("on", "off", "on − off")}
    for stage, rows in a.merge(b, on=["stage", "site"], suffixes=("_on", "_off")).groupby("stage", sort=False):
        rows["loss_on − off"] = rows["loss_on"] - rows["loss_off"]
        sums = rows.filter(regex="^(loss|shortage)").sum()
        if stage != OTHER or sums.abs().max() > 0:
            tables[str(stage)] = titled(on.scenario, [*rows.to_dict("records"), {"site": "All sites", **sums}], headers)
    return tables


def urgency_by_site(on: Plan, off: Plan) -> pd.DataFrame:
    records = [
        {"site": site.name, "urgency": site.urgency, "on": a.unmet_share, "off": b.unmet_share}
        | {"change": a.unmet_share - b.unmet_share}
        for site, a, b in zip(on.scenario.sites, on.sites, off.sites, strict=True)
    ]
    headers: Headers = {
        "site": "Site", "urgency": "Urgency", "on": ("Never met, on", "%"), "off": ("Never met, off", "%"),
        "change": ("On − off", "%"),
    }  # fmt: skip
    return titled(on.scenario, records, headers)


def side_by_side(plans: Mapping[str, Plan], difference: str = "Difference") -> pd.DataFrame:
    """Two plans' totals, and the first less the second."""
    frame = pd.DataFrame({name: totals(plan) for name, plan in plans.items()})
    frame[difference] = frame.iloc[:, 0] - frame.iloc[:, 1]
    return frame.rename_axis("Figure").reset_index()


STATUS = {"solved": "solved", **OUTCOMES}
_POINT: Headers = {
    "status": "Result", "cost": ("Cheapest cost", "money"), "satisfaction": "Its satisfaction",
    "bound": ("No plan costs less than", "money"),
}  # fmt: skip


def variants(study: WhatIf, baseline: Scenario) -> pd.DataFrame:
    headers: Headers = {
        "variant": "Variant", **_POINT, "cost_change": ("Change in cost", "money"),
        "satisfaction_change": "Change in satisfaction",
    }  # fmt: skip
    return titled(baseline, [row | {"status": STATUS[row["status"]]} for row in study.summary()], headers)


def shortage_changes(study: WhatIf, baseline: Scenario) -> pd.DataFrame:
    headers: Headers = {
        "variant": "Variant", "site": "Site", "site_shortage": ("Shortage", "quantity"),
        "site_shortage_change": ("Change from the baseline", "quantity"),
    }  # fmt: skip
    return titled(baseline, [row for row in study.records() if row["variant"] != BASELINE], headers)


def differences(found: Sequence[Difference]) -> pd.DataFrame:
    return pd.DataFrame(found, columns=["Table", "Row", "Column", "Baseline", "Variant"])


def sweep(study: Sweep) -> pd.DataFrame:
    records = [
        row
        | {"point": k, "status": STATUS[row["status"]], "message": "" if row["cost"] is not None else row["message"]}
        for k, row in enumerate(study.records(), 1)
    ]
    varied = {str(target): target_title(study.scenario, target) for target in study.targets}
    why = {"message": "Why there is no plan"} if any(row["message"] for row in records) else {}
    return titled(study.scenario, records, {"point": "Point", **varied, **_POINT, **why})


def stress(tests: Mapping[str, Stress]) -> pd.DataFrame:
    def column(test: Stress) -> dict[str, float]:
        settings = test.plan.scenario.settings
        return {
            with_unit("Cost as planned", "money", settings): test.plan.cost,
            with_unit("Mean cost", "money", settings): test.cost.mean(),
            with_unit("1 draw in 20 costs more than", "money", settings): np.quantile(test.cost, 0.95),
            "Satisfaction as planned": test.plan.satisfaction,
            "Mean satisfaction": test.satisfaction.mean(),
            "1 draw in 20 is less satisfying than": np.quantile(test.satisfaction, 0.05),
        } | (
            {"Chance that a site waits too long (%)": 100 * (test.sites_late > 0).mean()} if settings.max_delay else {}
        )

    return pd.DataFrame({name: column(test) for name, test in tests.items()}).rename_axis("Figure").reset_index()

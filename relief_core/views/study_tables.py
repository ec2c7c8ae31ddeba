"""The studies' results as tables with plain headers and the scenario's units."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from relief_core.model.changes import Difference
from relief_core.model.columns import with_unit
from relief_core.model.plan import Plan
from relief_core.model.scenario import Scenario
from relief_core.studies.stress import Stress
from relief_core.studies.sweep import Sweep
from relief_core.studies.urgency import OTHER, Comparison, by_stage
from relief_core.studies.variants import BASELINE, WhatIf
from relief_core.views.reading import OUTCOMES, satisfaction_percent, target_title, worst_served
from relief_core.views.tables import Headers, titled

STATUS = {"solved": "solved", **OUTCOMES}


def urgency_by_stage(comparison: Comparison, on: Plan, off: Plan) -> dict[str, pd.DataFrame]:
    """As the paper's Tables 5 and 10: one table a stage, with a row for each need and one for all."""
    tables, items = {}, bool(on.scenario.items)
    a, b = (pd.DataFrame(by_stage(plan, comparison.contested)) for plan in (on, off))
    headers: dict[str, str | tuple[str, str]] = {"site": "Site", **({"item": "Item"} if items else {})}
    for key, title, kind in [
        ("delay", "Wait", "time"),
        ("shortage", "Short", "quantity"),
        ("short_rate", "Short", "%"),
    ]:
        headers |= {f"{key}_{side}": (f"{title}, {side}", kind) for side in ("on", "off")}
    headers |= {f"loss_{side}": (f"Loss, {side}", "money") for side in ("on", "off", "on − off")}
    merged = a.merge(b, on=["stage", "site", "item"], suffixes=("_on", "_off"))
    for stage, rows in merged.groupby("stage", sort=False):
        rows["loss_on − off"] = rows["loss_on"] - rows["loss_off"]
        sums = rows.filter(regex="^loss" if items else "^(loss|shortage)").sum()
        if stage != OTHER or sums.abs().max() > 0:
            tables[str(stage)] = titled(on.scenario, [*rows.to_dict("records"), {"site": "All sites", **sums}], headers)
    return tables


def urgency_by_site(on: Plan, off: Plan) -> pd.DataFrame:
    """The most urgent site first."""
    measures = {"unmet_share": ("Never met", "%"), "short_share": ("Short", "%"), "shortage_cost": ("Loss", "money")}
    records = [
        {"site": site.name, "urgency": site.urgency}
        | {f"{key}_{side}": getattr(own, key) for key in measures for side, own in [("on", a), ("off", b)]}
        for site, a, b in zip(on.scenario.sites, on.sites, off.sites, strict=True)
    ]
    headers: Headers = {
        "site": "Site",
        "urgency": "Urgency",
        **{
            f"{key}_{side}": (f"{title}, {side}", kind)
            for key, (title, kind) in measures.items()
            for side in ("on", "off")
        },
    }
    return titled(on.scenario, records, headers).sort_values("Urgency", ascending=False, kind="stable")


def variants(study: WhatIf, baseline: Scenario) -> pd.DataFrame:
    base, records = study.plan(BASELINE), []
    for row in study.summary():
        row["status"] = STATUS[row["status"]]
        if plan := study.plan(row["variant"]):
            ceiling, worst = base.ceiling if base and study.comparable(row["variant"]) else None, worst_served(plan)
            row |= {"percent": satisfaction_percent(plan, ceiling), "worst": worst.name, "short": worst.short_share}
        records.append(row)
    headers: Headers = {
        "variant": "Variant",
        "status": "Result",
        "cost": ("Cost", "money"),
        "cost_change": ("Change in cost", "money"),
        "percent": "Satisfaction (%)",
        "worst": "Worst served",
        "short": ("Its need short", "%"),
        "bound": ("No plan costs less than", "money"),
    }
    return titled(baseline, records, headers)


def shortage_changes(study: WhatIf, baseline: Scenario) -> pd.DataFrame:
    """One row for each variant and need."""
    shortages = {
        name: {(need.site, need.item): need.shortage for need in plan.needs}
        for name in study.results
        if (plan := study.plan(name))
    }
    base = shortages.pop(BASELINE, {})
    records = [
        {"variant": name, "site": site, "item": item, "shortage": shortage}
        | {"change": shortage - base[site, item] if (site, item) in base else None}
        for name, own in shortages.items()
        for (site, item), shortage in own.items()
    ]
    headers: Headers = {
        "variant": "Variant",
        "site": "Site",
        **({"item": "Item"} if baseline.items else {}),
        "shortage": ("Shortage", "quantity"),
        "change": ("Change from the baseline", "quantity"),
    }
    return titled(baseline, records, headers)


def differences(found: Sequence[Difference], titles: Sequence[str] = ("Baseline", "Variant")) -> pd.DataFrame:
    return pd.DataFrame(found, columns=["Table", "Row", "Column", *titles])


def sweep(study: Sweep) -> pd.DataFrame:
    records = [
        row
        | {"point": k, "status": STATUS[point.status], "message": "" if point.cheapest else point.message}
        | {"percent": point.cheapest and satisfaction_percent(point.cheapest)}
        for k, (point, row) in enumerate(zip(study.points, study.records(), strict=True), 1)
    ]
    headers: Headers = {
        "point": "Point",
        **{str(target): target_title(study.scenario, target) for target in study.targets},
        "status": "Result",
        "cost": ("Cheapest cost", "money"),
        "percent": "Its satisfaction (%)",
        "bound": ("No plan costs less than", "money"),
        **({"message": "Why there is no plan"} if any(row["message"] for row in records) else {}),
    }
    return titled(study.scenario, records, headers)


def has_delay_limit(scenario: Scenario) -> bool:
    return bool(scenario.settings.max_delay) or any(item.max_delay for item in scenario.items)


def stress(tests: Mapping[str, Stress]) -> pd.DataFrame:
    def column(test: Stress) -> dict[str, float]:
        scenario, percents = test.plan.scenario, 100 * test.satisfaction / (test.plan.ceiling or 1.0)
        late = {"Chance that a site waits too long (%)": 100 * (test.sites_late > 0).mean()}
        return {
            with_unit("Cost as planned", "money", scenario.settings): test.plan.cost,
            with_unit("Mean cost", "money", scenario.settings): test.cost.mean(),
            with_unit("1 draw in 20 costs more than", "money", scenario.settings): np.quantile(test.cost, 0.95),
            "Satisfaction as planned (%)": satisfaction_percent(test.plan),
            "Mean satisfaction (%)": percents.mean(),
            "1 draw in 20 is less satisfying than (%)": np.quantile(percents, 0.05),
        } | (late if has_delay_limit(scenario) else {})

    return pd.DataFrame({name: column(test) for name, test in tests.items()}).rename_axis("Figure").reset_index()

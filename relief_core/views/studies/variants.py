"""What each variant does, against the baseline."""

from collections.abc import Sequence

import pandas as pd

from relief_core.edits.differences import Difference
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import OBJECTIVE_TITLE
from relief_core.studies.variants import BASELINE, WhatIf
from relief_core.views.leading import leading_figures
from relief_core.views.plan_figures import OUTCOMES, full_score, satisfaction_percent, waiting_names
from relief_core.views.plan_tables import Headers, leading_headers, titled
from relief_core.views.text.effects import SPENT_CHANGE_HEADERS, cost_change, effect, spent_change, unlike_waiting
from relief_core.views.text.leading_words import achievement


def finding(study: WhatIf) -> str:
    """One line for each variant."""
    base, lines = study.plan(BASELINE), []
    for name, result in study.results.items():
        plan = study.plan(name)
        if plan is None:
            lines.append(f"“{name}” has no plan. {result.message}")
        elif base is None:
            lines.append(f"“{name}” has a plan, which {achievement(plan)}.")
        elif name != BASELINE:
            line = f"“{name}” {effect(study.results[BASELINE], base, result, plan)}."
            if study.trade_off and study.comparable(name) and not study.trade_off.is_reached_by(plan):
                is_reachable = any(map(study.trade_off.is_reached_by, result.plans))
                line += f" None of its plans is as satisfying{', unless more sites wait' if is_reachable else ''}."
            lines.append(line + unlike_waiting(plan, "this one", base, "the baseline's"))
    return "\n".join(lines)


def table(study: WhatIf, baseline: Scenario) -> pd.DataFrame:
    base, records = study.plan(BASELINE), []
    for row in study.summary():
        row["status"] = OUTCOMES.get(row["status"], row["status"])
        if plan := study.plan(row["variant"]):
            ceiling = full_score(baseline) if study.comparable(row["variant"]) else None
            row |= {"percent": satisfaction_percent(plan, ceiling), **leading_figures(plan)}
            row |= {
                "waiting": waiting_names(plan),
                **(cost_change(base, plan) | spent_change(base, plan) if base else {}),
            }
        records.append(row)
    headers: Headers = {
        "variant": "Variant",
        **({"status": "Result"} if any(row["cost"] is None for row in records) else {}),
        **leading_headers(records),
        **SPENT_CHANGE_HEADERS,
        "cost": OBJECTIVE_TITLE,
        "change": "Change",
        "change_share": ("Change", "%"),
        "percent": "Satisfaction (%)",
        **({"waiting": "Kept waiting"} if any(row.get("waiting") for row in records) else {}),
        **({"bound": "Proven least"} if any(row["bound"] is not None for row in records) else {}),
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
        for name, by_need in shortages.items()
        for (site, item), shortage in by_need.items()
    ]
    headers: Headers = {
        "variant": "Variant",
        "site": "Site",
        **catalogue_of(baseline).item_column("Item"),
        "shortage": ("Shortage", "quantity"),
        "change": ("Change from the baseline", "quantity"),
    }
    return titled(baseline, records, headers)


def differences(found: Sequence[Difference]) -> pd.DataFrame:
    return pd.DataFrame(found, columns=["Table", "Row", "Column", "Baseline", "Variant"])

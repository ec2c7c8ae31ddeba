"""A baseline beside named variants, all solved with one seed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from relief_core.model.plan import Plan
from relief_core.scenario.errors import InputError
from relief_core.scenario.schema import Scenario
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result
from relief_core.studies.choice import TradeOff, counterpart
from relief_core.studies.runner import Runner, with_plans_shared
from relief_core.studies.study import PLAN_FIGURES, Study
from relief_core.studies.sweep import table_row

BASELINE = "Baseline"


@dataclass(frozen=True)
class WhatIf(Study):
    results: dict[str, Result]  # the baseline first; after a stop, some may be absent
    trade_off: TradeOff | None = None  # where the fronts are compared; None is the cheap end

    def plan(self, name: str) -> Plan | None:
        """The plan that stands for a variant; None if it has none."""
        plans = self.results[name].plans if name in self.results else ()
        if not plans:
            return None
        return plans[counterpart(plans, self.trade_off) if self.comparable(name) else 0]

    def comparable(self, name: str) -> bool:
        """Whether this variant measures satisfaction as the baseline does."""
        base = self.results.get(BASELINE, self.results[name])
        return self.results[name].scenario.settings.satisfaction == base.scenario.settings.satisfaction

    def summary(self) -> list[dict[str, Any]]:
        """One row a variant. The ceiling moves with the routes, so satisfaction changes by its shortfall."""
        rows = {name: table_row(result, self.plan(name)) for name, result in self.results.items()}
        base = rows.get(BASELINE, {})

        def change(row: dict[str, Any], key: str, sign: int = 1) -> float | None:
            # Adding 0.0 turns a negative zero into a plain one.
            return None if row[key] is None or base.get(key) is None else sign * (row[key] - base[key]) + 0.0

        return [
            {"variant": name, **row}
            | {"cost_change": change(row, "cost")}
            | {"satisfaction_change": change(row, "satisfaction_shortfall", -1) if self.comparable(name) else None}
            for name, row in rows.items()
        ]

    def records(self) -> list[dict[str, Any]]:
        """One row for each variant and site, in the plan that stands for the variant."""
        shortages = {
            name: {site.name: site.shortage for site in plan.sites} if (plan := self.plan(name)) else {}
            for name in self.results
        }
        base, rows = shortages.get(BASELINE, {}), []
        for row in self.summary():
            last = {key: row.pop(key) for key in PLAN_FIGURES}  # The older columns keep their places in a CSV file.
            for site in self.results[row["variant"]].scenario.sites:
                shortage = shortages[row["variant"]].get(site.name)
                change = None if shortage is None or site.name not in base else shortage - base[site.name]
                rows.append(row | {"site": site.name, "site_shortage": shortage, "site_shortage_change": change} | last)
        return rows


def run_variants(
    baseline: Scenario, variants: Mapping[str, Scenario], parameters: Parameters, runner: Runner
) -> WhatIf:
    if BASELINE in variants:
        raise InputError(f"A variant cannot be called {BASELINE}.")
    scenarios = {BASELINE: baseline, **variants}
    names, found = list(scenarios), {}
    tasks = [(scenario, parameters) for scenario in scenarios.values()]
    for k, result in runner.solve_from(tasks[0], tasks):
        found[k] = result
        runner.report(len(found) / len(names), f"Solved {len(found)} of {len(names)}", None)
    results = [found[k] for k in sorted(found)]
    if 0 in found:
        results[0], results[1:] = with_plans_shared(results[0], results[1:], most=None)
    return WhatIf({names[k]: result for k, result in zip(sorted(found), results, strict=True)})

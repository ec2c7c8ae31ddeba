"""Several seeds of each algorithm on one scenario, measured as in the paper's Table 11."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from relief_core.scenario.schema import Scenario
from relief_core.solver.fronts import values_of
from relief_core.solver.indicators import generational_distance, hypervolume, non_dominated, spacing
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result
from relief_core.studies.runner import Runner
from relief_core.studies.study import Study

# The hypervolume is measured from this point, on objectives that are scaled from 0 to 1. It lies a tenth beyond the
# worst of each, so that the ends of a front count too.
REFERENCE = (1.1, -0.1)
TESTED = {"gd": -1, "spacing": -1, "plans": 1, "hypervolume": 1, "cheapest": -1}  # With 1, higher is better.
SIGNIFICANCE = 0.05  # An algorithm is called the better one if the rank test's p is below this customary level.


@dataclass(frozen=True)
class Trial(Study):
    results: tuple[Result, ...]

    def records(self) -> list[dict[str, Any]]:
        """One row a run. The reference front is the non-dominated union of all the runs."""
        fronts = [values_of(result.plans) for result in self.results]
        union = np.vstack([np.empty((0, 2)), *fronts])
        best = union[non_dominated(union)]
        low, span = (best[0], best[-1] - best[0]) if len(best) else (np.zeros(2), np.ones(2))
        span = np.where(span > 0, span, np.maximum(np.abs(low), 1.0))
        rows = []
        for result, front in zip(self.results, fronts, strict=True):
            scaled, found = (front - low) / span, len(front) > 0
            rows.append(
                {
                    "algorithm": result.parameters.algorithm,
                    "seed": result.parameters.seed,
                    "gd": generational_distance(scaled, (best - low) / span) if found else None,
                    "spacing": spacing(scaled) if found else None,
                    "plans": len(front),
                    "hypervolume": hypervolume(scaled, REFERENCE),
                    "cheapest": result.plans[0].cost if found else None,
                    "evaluations": result.evaluations,
                    "seconds": result.seconds,
                }
            )
        return rows

    def tests(self) -> list[dict[str, Any]]:
        """Welch's t test and the Mann–Whitney rank test, both two-sided, for each pair of algorithms and measure."""
        from scipy import stats  # slow to import, and the rest of the Paper page does without it

        records, rows = self.records(), []
        for second, first in combinations(dict.fromkeys(record["algorithm"] for record in records), 2):
            for measure, sign in TESTED.items():
                firsts, seconds = (
                    [run[measure] for run in records if run["algorithm"] == name and run[measure] is not None]
                    for name in (first, second)
                )
                if min(len(firsts), len(seconds)) < 2:
                    continue
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # about samples with no spread, whose t is left undefined
                    welch = stats.ttest_ind(firsts, seconds, equal_var=False)
                    rank = stats.mannwhitneyu(firsts, seconds)
                ahead = first if sign * (rank.statistic - len(firsts) * len(seconds) / 2) > 0 else second
                rows.append(
                    {
                        "first": first,
                        "second": second,
                        "measure": measure,
                        "t": float(welch.statistic),
                        "welch_p": float(welch.pvalue),
                        "rank_p": float(rank.pvalue),
                        "better": ahead if rank.pvalue < SIGNIFICANCE else None,
                    }
                )
        return rows


def run_trial(scenario: Scenario, algorithms: Sequence[str], seeds: int, effort: str, runner: Runner) -> Trial:
    tasks = [
        (scenario, Parameters.of(algorithm=algorithm, seed=seed, effort=effort))
        for seed in range(seeds)
        for algorithm in algorithms
    ]
    found = {}
    for k, result in runner.solve_all(tasks):
        found[k] = result
        runner.report(len(found) / len(tasks), f"Finished {len(found)} of {len(tasks)} runs", None)
    return Trial(tuple(found[k] for k in sorted(found)))

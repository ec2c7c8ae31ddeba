"""What dispatch orders cost over whole fronts: python -m benchmarks.orders [SCENARIO ...]"""

import sys
import time

import numpy as np

from relief_core import solve
from relief_core.dispatch.rounding import round_plan
from relief_core.files.scenarios import SAMPLES
from relief_core.views.plan_figures import satisfaction_percent

PLANS = 12  # So many plans of each front are rounded, evenly spaced, since all of them would take long.


def row_for(source: str) -> str:
    front = solve(source, cache=True).plans
    plans = [front[k] for k in np.unique(np.linspace(0, len(front) - 1, PLANS).astype(int))] if front else []
    added, lost, seconds, infeasible = [], [], [], 0
    for plan in plans:
        began = time.process_time()
        orders = round_plan(plan).orders
        seconds.append(time.process_time() - began)
        added.append(100 * (orders.cost / plan.cost - 1))
        lost.append(satisfaction_percent(plan) - satisfaction_percent(orders))
        infeasible += not orders.feasible
    figures = [f"{np.median(values):.2f} / {max(values):.2f}" if values else "" for values in (added, lost, seconds)]
    return f"| {source} | {' | '.join(figures)} | {infeasible} of {len(plans)} |"


if __name__ == "__main__":
    print("| Scenario | Added cost (%) | Satisfaction lost (points) | Seconds | Infeasible |\n" + "| --- " * 5 + "|")
    for name in sys.argv[1:] or SAMPLES:
        print(row_for(name), flush=True)

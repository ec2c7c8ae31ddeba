"""In sentences: what rounding a plan to whole units cost, or why it failed."""

import numpy as np

from relief_core.advice.whole_loads import about_whole_loads
from relief_core.dispatch.candidates import whole_below, whole_loads
from relief_core.dispatch.rounding import Rounding, is_whole
from relief_core.dispatch.yardstick import PROMISE
from relief_core.edits.delays import floor_needed
from relief_core.model.plan import Plan
from relief_core.model.scoring import QUANTITY_TOLERANCE
from relief_core.scenario.errors import listed
from relief_core.scenario.wording import OBJECTIVE, counted, duration, objective_gap, quantity
from relief_core.views.plan_figures import satisfaction_text, ways_named

SAME = 1e-9  # Costs that differ by less than this share differ only by floating-point rounding.


def rounding_cost(rounding: Rounding) -> str:
    """What whole units cost; or, if the orders cannot be used, why."""
    plan, orders = rounding.plan, rounding.orders
    if rounding.lacks_whole_loads:
        return " ".join(["The plan cannot be sent in whole units.", *about_whole_loads(plan.scenario)])
    if not orders.feasible:
        return f"{orders.violations[0]}." if orders is plan else _why_not(rounding)
    if orders is plan:
        return "The orders are in whole units as they stand." if is_whole(plan) else ""
    extra = orders.cost - plan.cost
    change = f"leaves {OBJECTIVE} unchanged"
    if abs(extra) > SAME * plan.cost:
        change = f"{'raises' if extra > 0 else 'cuts'} {OBJECTIVE} by {objective_gap(extra, plan.cost)}"
    before, after = satisfaction_text(plan), satisfaction_text(orders)
    satisfaction = f"stays at {after}" if before == after else f"goes from {before} to {after}"
    text = f"Rounding to whole units {change}, and satisfaction {satisfaction}."
    if not plan.feasible:
        return f"{text} The plan itself was not feasible ({plan.violations[0]}), so the orders mend that too."
    if extra > PROMISE / 4 * plan.cost:  # A quarter of the most that rounding should add is worth explaining.
        text += f" {_obstacles(plan) or 'Some shipments are so small that one unit more or less matters.'}"
    return text


def _why_not(rounding: Rounding) -> str:
    plan, broken = rounding.plan, rounding.orders.violations
    if not plan.feasible:
        opening = f"The plan is not feasible ({plan.violations[0]}), and rounding could not mend it."
    elif rounding.impossible:
        opening = "No plan in whole units can be feasible here."
    else:
        opening = "No feasible orders in whole units were found."
    more = f", with {counted(len(broken) - 1, 'more violation')}" if len(broken) > 1 else ""
    delay = floor_needed(rounding.orders)
    advice = f"They are feasible with a delay limit of {duration(delay, plan.scenario.settings)}." if delay else ""
    return " ".join(filter(None, [opening, _obstacles(plan), f"In the nearest orders, {broken[0]}{more}.", advice]))


def _obstacles(plan: Plan) -> str:
    """Sentences on what the plan relies on and whole units rule out, such as the last fraction of a stock."""
    scenario, cargo = plan.scenario, plan.cargo
    fractions: dict[tuple[str, str], float] = {}
    for use in plan.limits:
        # What the plan sends beyond the stock is an overdraft, which its violations name, and not a fraction.
        is_overdrawn = use.drawn > use.amount * (1 + QUANTITY_TOLERANCE)
        lost = use.drawn - float(whole_below(np.array(use.amount)))
        if use.kind == "stock" and not is_overdrawn and lost > 1e-6:
            fractions[use.subject, use.item] = lost
    most = whole_loads(scenario, cargo.way, cargo.item)[1]
    barred = [plan.rows[k] for k in np.flatnonzero((most == 0) & (cargo.quantity > 0))]
    left = [f"{quantity(round(lost, 3), scenario, item)} at {depot}" for (depot, item), lost in fractions.items()]
    parts = [f"The plan sends fractions of stock that must now stay behind: {listed(left, 4)}."] if left else []
    if full := [
        row
        for row, whole_load in zip(plan.rows, most, strict=True)
        if whole_load + 1 > row.quantity > whole_load > 0 and (row.depot, row.item) not in fractions
    ]:
        parts.append(f"A full load is not a whole number of units on {ways_named(full, 4)}.")
    if barred:
        parts.append(f"No whole number of units fits the stock and load limits on {ways_named(barred, 4)}.")
    return " ".join(parts)

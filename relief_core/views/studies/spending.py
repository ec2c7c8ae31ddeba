"""What more money buys, in sentences and as a table. Each figure of `finding` stands in the table."""

from itertools import pairwise

import pandas as pd

from relief_core.model.demand import demand_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import amount, measured, percent
from relief_core.studies.spending.curve import BudgetPoint, SpendingCurve, already_spent
from relief_core.studies.spending.last_limit import ALL, LastLimit, ObstacleName
from relief_core.views.plan_figures import sends_for_free
from relief_core.views.plan_tables import Headers, titled

LEVEL = 0.001  # A curve that has less than this share of the need left to rise counts as level.
# Where the curve is level, a fall in the assumed losses is told if it is above this share, which is beyond noise.
LOWER_LOSSES = 0.02
BUDGET_DIGITS = 10  # A budget is written in full, since a rounded one may be one that has no plan.
RESULTS = {"solved": "", "infeasible": "No plan can exist", "not_found": "No plan was found"}
OBSTACLES: dict[ObstacleName, str] = {
    "reach": "the need that no depot can supply, for lack of the goods or of a route",
    "time": "the time before anything can arrive",
    "counting": "the paper's way of counting shortages, under which sending more can raise the assumed losses",
    "losses": "spending that is not worth the assumed losses",
    "stock": "the stock",
    "sending": "how much the depots can send",
    "loads": "the size and number of shipments",
    "storage": "the room at the sites",
}
MISPLACED_STOCK = "the stock at the depots that can deliver soon enough"


def money(value: float, scenario: Scenario) -> str:
    return measured(value, scenario.settings.money_unit, BUDGET_DIGITS)


def finding(curve: SpendingCurve) -> str:
    """Where plans begin, what the next money buys, and where it stops. Nothing is said until the study is complete."""
    if curve.limit is None:
        return ""
    return " ".join(filter(None, [_beginning(curve), _next_money(curve), _end(curve, curve.limit)]))


def _beginning(curve: SpendingCurve) -> str:
    """Only a delay limit can leave a budget with no plan, since sending nothing keeps every other rule."""
    scenario, planless = curve.scenario, [point for point in curve.points if not point.plan]
    if not planless:
        spent = already_spent(scenario)
        return f"The deliveries have cost {money(spent, scenario)} already." if spent else ""
    none = "No plan can keep" if planless[-1].status == "infeasible" else "No plan was found that keeps"
    most = planless[-1].budget
    return f"{none} the delay limit with {f'{money(most, scenario)} or less' if most else 'no money'}."


def _met(point: BudgetPoint) -> str:
    met, on_time = point.shares
    if on_time >= ALL:
        return "all of the need is met on time"
    return f"{'all' if met >= ALL else percent(met)} of the need is met ({percent(on_time)} on time)"


def _next_money(curve: SpendingCurve) -> str:
    """The step up from the scenario's own budget. With none, it is from the least that has a plan, or half way up."""
    scenario, points, start = curve.scenario, curve.with_plans, curve.at_own_budget
    rising = points[: points.index(_level_from(points))]
    if start and start.plan:
        if start not in rising:
            budget = money(scenario.settings.budget or 0.0, scenario)
            return f"More than the budget of {budget} would meet no more of the need."
        lead = f"With the budget of {money(start.budget, scenario)}, {_met(start)}"
        if start.budget != scenario.settings.budget:
            lead = f"The budget pays for no more, and {_met(start)}"
    elif rising:
        half_way = (sum(points[0].shares) + sum(points[-1].shares)) / 2 if curve.points[0].plan else 0.0
        start = next((point for point in rising if sum(point.shares) >= half_way), rising[-1])
        lead = f"With {money(start.budget, scenario)} to spend, {_met(start)}"
    else:
        return ""
    later = points[points.index(start) + 1 :]
    step = _step(start, later[0])
    further = f"the next {money(step['extra'], scenario)}"
    if step["more_met"] >= LEVEL:
        return f"{lead}; {further} meets {percent(step['more_met'])} more."
    if step["more_on_time"] >= LEVEL:
        return f"{lead}; {further} brings {percent(step['more_on_time'])} more on time."
    better = next((point for point in later if sum(point.shares) >= sum(start.shares) + LEVEL), later[-1])
    return f"{lead}; the next budget found to do better is {money(better.budget, scenario)}."


def _level_from(points: list[BudgetPoint], with_speed: bool = True) -> BudgetPoint:
    """The first point past which the need met no longer rises, nor, `with_speed`, the need met on time."""
    met, on_time = (ALL if share >= ALL else share - LEVEL for share in points[-1].shares)
    level = (point for point in points if point.shares.by_the_end >= met)
    return next(point for point in level if not with_speed or point.shares.on_time >= on_time)


def _end(curve: SpendingCurve, limit: LastLimit) -> str:
    scenario, points = curve.scenario, curve.with_plans
    most_met, level = _level_from(points, with_speed=False), _level_from(points)
    if level is not curve.points[0]:
        text = f"From {money(level.budget, scenario)} on, {_met(level)}"
    elif sends_for_free(scenario):
        text = f"Sending costs nothing, so with any budget {_met(level)}"
    else:
        text = f"With any budget, {_met(level)}"
    if most_met is not level:
        text = f"Past {money(most_met.budget, scenario)}, money buys only speed. {text}"
    return text + _why(scenario, limit, points[-1])


def _why(scenario: Scenario, limit: LastLimit, last: BudgetPoint) -> str:
    """The end of a sentence, which names the largest obstacle."""
    if last.shares.on_time >= ALL:
        return "."
    if not limit.obstacles:
        return ". No one limit was found that explains the rest."
    first, *others = limit.obstacles
    more = "more on time" if limit.is_of_speed else "more"
    if first == "losses":
        return f". More spending could meet {more}, but it would cost more than the assumed losses that it averts."
    text = f", and the limit{' on speed' if limit.is_of_speed else ''} is {_name(first, scenario)}."
    if "losses" in others:
        text += f" More spending could meet some {more}, but is not worth the assumed losses."
    return text


def _name(obstacle: ObstacleName, scenario: Scenario) -> str:
    is_enough_in_all = obstacle == "stock" and bool((demand_of(scenario).covers() >= ALL).all())
    return MISPLACED_STOCK if is_enough_in_all else OBSTACLES[obstacle]


def notes(curve: SpendingCurve) -> list[str]:
    """What holds back how much at the curve's end, and what money still does where the curve is level."""
    if curve.limit is None:
        return []
    scenario, points, lines = curve.scenario, curve.with_plans, []
    if len(curve.limit.obstacles) > 1:
        parts = [f"about {percent(share)} by {_name(name, scenario)}" for name, share in curve.limit.obstacles.items()]
        held = "delayed" if curve.limit.is_of_speed else "left unmet"
        lines.append(f"With no budget, this much of the need is {held}: {'; '.join(parts)}.")
    level, last = _level_from(points).plan, points[-1].plan
    if level and last and last.cost - last.spent < (1 - LOWER_LOSSES) * (level.cost - level.spent):
        spent = amount(last.spent, "money", scenario.settings)
        lines.append(f"Where the curve is level, spending up to {spent} still lowers the assumed losses.")
    return lines


def _step(before: BudgetPoint, after: BudgetPoint) -> dict[str, float]:
    return {
        "extra": after.budget - before.budget,
        "more_met": after.shares.by_the_end - before.shares.by_the_end,
        "more_on_time": after.shares.on_time - before.shares.on_time,
    }


def table(curve: SpendingCurve) -> pd.DataFrame:
    """A row for each budget, with what it adds to the one before."""
    steps = {after.budget: _step(before, after) for before, after in pairwise(curve.with_plans)}
    records = [row | steps.get(row["budget"], {}) | {"status": RESULTS[row["status"]]} for row in curve.records()]
    headers: Headers = {
        "budget": ("Budget", "money"),
        "met_share": ("Need met", "%"),
        "on_time_share": ("Met on time", "%"),
        "extra": ("Extra money", "money"),
        "more_met": ("More met", "%"),
        "more_on_time": ("More on time", "%"),
        "spent": ("Cheapest plan spends", "money"),
    }
    result: Headers = {"status": "Result"} if len(curve.with_plans) < len(curve.points) else {}
    return titled(curve.scenario, records, {**headers, **result})

"""What matters most: move each parameter down and up, one at a time, and rank the effects on the cheapest cost."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from relief_core.edits.targets import Target, numeric_columns, tidy
from relief_core.scenario.errors import InputError, listed, quoted
from relief_core.scenario.schema import Scenario
from relief_core.solver.parameters import Parameters
from relief_core.studies.runner import Runner, with_plans_shared
from relief_core.studies.study import Study
from relief_core.studies.sweep import MAX_POINTS, Point, solve_points

GROUPS = {
    "settings": "Settings",
    "sites": "Each site's numbers",
    "columns": "All sites together",
    "stocks": "Each depot's stock",
    "arrivals": "Each depot's arrival times",
    "items": "Each item's numbers",
}
DEFAULT_GROUPS = ("settings", "sites", "stocks", "arrivals")
FIXED = ("max_shipments", "now")  # These are a count and a date, which no percentage suits.
LEAST_SAVING = 1e-5  # A saving of less than this share of the cost is too slight to recommend.


@dataclass(frozen=True)
class Effect:
    """What moving one number down, and then up, does."""

    target: Target
    low: Point
    high: Point
    moves: tuple[float, float]  # the true shares, as in (-0.4, 0.356) where the top of a range cuts a move short

    @property
    def sides(self) -> list[tuple[float, Point]]:
        """The move down and the move up, each with where it leads."""
        return list(zip(self.moves, (self.low, self.high), strict=True))


@dataclass(frozen=True)
class Tornado(Study):
    base: Point  # with nothing moved
    change: float  # the share by which each number was to move
    effects: tuple[Effect, ...]  # those that leave no plan first, and then by the larger change in cost of the two

    def shift(self, point: Point) -> float | None:
        """How much dearer the cheapest plan is at this point."""
        return point.cheapest.cost - self.base.cheapest.cost if point.cheapest and self.base.cheapest else None

    def best_saving(self, key: str) -> tuple[Target, float] | None:
        """The depot at which more "stock" or "send_limit", or a sooner "earliest", saves the most, if any does."""
        savings = [
            (effect.target, -(self.shift(effect.low if key == "earliest" else effect.high) or 0.0))
            for effect in self.effects
            if effect.target.key == key
        ]
        best = max(savings, key=lambda pair: pair[1], default=None)
        return best if best and self.base.cheapest and best[1] > LEAST_SAVING * self.base.cheapest.cost else None

    def records(self) -> list[dict[str, Any]]:
        return [
            {"parameter": str(effect.target), "direction": direction, "value": point.values[str(effect.target)]}
            | {"cost_change": self.shift(point), **point.figures()}
            for effect in self.effects
            for direction, point in [("down", effect.low), ("up", effect.high)]
        ]


def tornado_targets(scenario: Scenario, groups: Collection[str]) -> list[Target]:
    """The groups' parameters, but for those at zero or with no value, which a percentage cannot move."""
    if unknown := [quoted(group) for group in groups if group not in GROUPS]:
        raise InputError(f"There is no group {listed(unknown)}; there are {listed(list(GROUPS))}.")
    columns, depots = numeric_columns("sites", scenario), [depot.name for depot in scenario.depots]
    # Demand and stock that stand in other tables, by item or by date, can only move by a factor.
    spread = {
        "demand": bool(scenario.items or scenario.usage),
        "capacity": bool(scenario.items),
        "stock": bool(scenario.supplies),
    }
    members = {
        "settings": [Target("settings", (), key) for key in numeric_columns("settings", scenario)],
        "sites": [
            Target("sites", (site.name,), key, spread.get(key, False)) for site in scenario.sites for key in columns
        ],
        "columns": [Target("sites", (None,), key) for key in columns]
        + [Target("routes", (None, None), "unit_cost"), Target("prices", (None, None), "price")],
        "stocks": [Target("depots", (name,), "stock", spread["stock"]) for name in depots]
        + [Target("depots", (name,), "send_limit") for name in depots],
        "arrivals": [Target("routes", (name, None), "earliest") for name in depots],
        "items": [
            Target("items", (item.name,), key) for item in scenario.items for key in numeric_columns("items", scenario)
        ],
    }
    document = scenario.to_dict()
    chosen = [target for group in GROUPS if group in groups for target in members[group] if target.key not in FIXED]
    return [target for target in chosen if any(target.values(document))]


def _within_range(scenario: Scenario, target: Target, factor: float) -> float:
    """The factor, cut short so that the target stops just inside its range."""
    values, low, high = target.values(scenario.to_dict()), 0.0, target.highest
    if target.key == "response_time":
        high = 0.99 * min(site.horizon for site in scenario.sites)
    elif target.key == "horizon":
        low = 1.01 * scenario.settings.response_time
    return min(factor, max(high / max(values), 1)) if factor > 1 else max(factor, min(low / (min(values) or 1), 1))


def run_tornado(
    scenario: Scenario, targets: Sequence[Target], change: float, parameters: Parameters, runner: Runner
) -> Tornado:
    """`change` is a share, such as 0.1."""
    if not isinstance(change, int | float) or not 0 < change < 1:
        raise InputError(f"The change must be a share between 0 and 1, not {quoted(change)}.")
    if not 0 < 2 * len(targets) <= MAX_POINTS:
        raise InputError(f"A tornado moves from 1 to {MAX_POINTS // 2} parameters, not {len(targets):,}.")
    document, shares = scenario.to_dict(), []
    trials: list[dict[Target, float]] = [{}]  # the scenario as it is, and then each target down and up
    for target, sign in product(targets, (-1, 1)):
        factor = _within_range(scenario, target, 1 + sign * change)
        trials.append({target: tidy(factor if target.scales else factor * target.values(document)[0])})
        shares.append(round(factor - 1, 12))

    def as_tornado(points: list[Point]) -> Tornado:
        base, moves = points[0], zip(shares[::2], shares[1::2], strict=True)
        effects = map(Effect, targets, points[1::2], points[2::2], moves)
        return Tornado(base, change, tuple(sorted(effects, key=lambda effect: _rank(effect, base), reverse=True)))

    points = solve_points(scenario, trials, parameters, runner, as_tornado)
    solved = {place: point.result for place, point in enumerate(points) if point.result}
    if 0 in solved:
        base, *others = solved.values()
        base, others = with_plans_shared(base, others)
        for place, result in zip(solved, [base, *others], strict=True):
            points[place] = replace(points[place], result=result)
    return as_tornado(points)


def _rank(effect: Effect, base: Point) -> tuple[bool, float]:
    """A move that leaves no plan at all matters more than any change in cost."""
    middle = base.cheapest.cost if base.cheapest else 0.0
    shifts = [abs(point.cheapest.cost - middle) for point in (effect.low, effect.high) if point.cheapest]
    breaks = any(point.status in ("infeasible", "not_found") for point in (effect.low, effect.high))
    return breaks, max(shifts, default=0)

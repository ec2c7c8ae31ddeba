"""How money, need met and the paper's objectives move over a sweep."""

from collections.abc import Sequence

import pandas as pd

from relief_core.model.plan import Plan
from relief_core.scenario.errors import listed
from relief_core.scenario.wording import OBJECTIVE_TITLE, amount, number
from relief_core.studies.sweep import Point, Sweep
from relief_core.views.leading import leading_figures
from relief_core.views.plan_figures import (
    OUTCOMES,
    full_score,
    noise,
    satisfaction_percent,
    target_title,
    waiting_names,
)
from relief_core.views.plan_tables import Headers, leading_headers, titled
from relief_core.views.text.leading_words import share_text

LEVEL = 0.002  # A cost within this share of the sweep's range from the lowest looks level with it on the chart.


def doubt_at(point: Point) -> float:
    """How much of the point's cost may be the solver's noise."""
    return noise(point.result, point.cheapest) if point.result and point.cheapest else 0.0


def outcome(point: Point) -> str:
    """A word or two on how a point ended."""
    return "less satisfying" if point.falls_short else OUTCOMES.get(point.status, point.status)


def satisfaction_at(study: Sweep, point: Point) -> float | None:
    """In per cent. A point's routes may move its ceiling, so all are measured against that of the swept scenario."""
    return satisfaction_percent(point.cheapest, full_score(study.scenario)) if point.cheapest else None


def _values_text(study: Sweep, point: Point) -> str:
    """As in "200" or, with two axes, "200 with ×1.1"."""
    return " with ".join(
        ("×" if target.scales else "") + ("none" if value is None else number(value, 6))
        for target, value in zip(study.targets, point.values.values(), strict=True)
    )


def _where(study: Sweep, points: Sequence[Point]) -> str:
    """As in "at 200 and 300" or, for many neighbours on a line, "from 200 to 500"."""
    numbers = [k for k, point in enumerate(study.points) if any(point is other for other in points)]
    if len(study.targets) == 1 and 2 < len(points) == numbers[-1] - numbers[0] + 1:
        return f"from {_values_text(study, points[0])} to {_values_text(study, points[-1])}"
    return f"at {listed([_values_text(study, point) for point in points], 4)}"


def _ranges(plans: Sequence[Plan]) -> str:
    """How far the money spent and the need met range over some plans."""
    least, most = (pick(plan.spent for plan in plans) for pick in (min, max))
    low, high = (share_text(pick(plan.met_share for plan in plans)) for pick in (min, max))
    money = amount(most, "money", plans[0].scenario.settings)
    spent = money if number(least) == number(most) else f"between {number(least)} and {money}"
    return f"money spent is {spent}, and need met {low if low == high else f'between {low} and {high}'}"


def _trend(study: Sweep) -> str:
    solved = [(point, point.cheapest.cost) for point in study.points if point.cheapest]
    if not solved:
        return "no point has a plan"
    dearest, most = max(solved, key=lambda pair: pair[1])
    least = min(cost for _, cost in solved)
    highest, lowest = number(most), number(least)
    subject = f"{_ranges([point.cheapest for point in study.points if point.cheapest])}. {OBJECTIVE_TITLE}"
    if len(solved) == 1:
        return f"there is a plan only {_where(study, [dearest])}, where {subject} are {lowest}"
    if most - least <= doubt_at(dearest) or highest == lowest:
        return f"{subject} stay near {lowest}, and any change is within the solver's noise"
    level = [
        point
        for point, cost in solved
        if cost - least <= max(doubt_at(point), LEVEL * (most - least)) and (len(study.targets) == 1 or cost == least)
    ]
    return f"{subject} are highest {_where(study, [dearest])} ({highest}), and lowest {_where(study, level)} ({lowest})"


def finding(study: Sweep, chosen: str = "the chosen plan") -> str:
    """How the figures move, and each kind of point that is not like the rest. `chosen` names the trade-off's plan."""
    varied = " with ".join(target.label for target in study.targets)
    sentences = [f"{varied}{f', at the satisfaction of {chosen}' if study.trade_off else ''}: {_trend(study)}."]
    if short := [point for point in study.points if point.falls_short]:
        unless = ", unless more sites wait" if study.scenario.settings.satisfaction == "stages" else ""
        sentences.append(f"No plan found {_where(study, short)} is as satisfying{unless}; the nearest is shown.")
    if waiting := [point for point in study.points if point.keeps_more_waiting]:
        sentences.append(f"More sites are kept waiting than in {chosen} {_where(study, waiting)}.")
    for status, words in [
        ("infeasible", "No plan exists"),
        ("not_found", "No plan was found"),
        ("pending", "Nothing was run"),
        ("invalid", "The scenario is not valid"),
    ]:
        if points := [point for point in study.points if point.status == status]:
            cause = f" ({points[0].error})" if points[0].error else ""
            sentences.append(f"{words} {_where(study, points)}{cause}.")
    return " ".join(sentences)


def table(study: Sweep) -> pd.DataFrame:
    records = [
        point.values
        | point.figures()
        | (leading_figures(point.cheapest) if point.cheapest else {})
        | {"point": k, "status": outcome(point), "message": "" if point.cheapest else point.message}
        | {"percent": satisfaction_at(study, point), "waiting": point.cheapest and waiting_names(point.cheapest)}
        for k, point in enumerate(study.points, 1)
    ]
    headers: Headers = {
        "point": "Point",
        **{str(target): target_title(study.scenario, target) for target in study.targets},
        "status": "Result",
        **leading_headers(records),
        "cost": OBJECTIVE_TITLE,
        "percent": "Satisfaction (%)",
        **({"waiting": "Kept waiting"} if any(row["waiting"] for row in records) else {}),
        "bound": "Proven least",
        **({"message": "Why there is no plan"} if any(row["message"] for row in records) else {}),
    }
    return titled(study.scenario, records, headers)

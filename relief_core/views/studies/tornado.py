"""Which parameters matter most. The sentences, the table and the chart all follow the order of `Tornado.effects`."""

from dataclasses import replace

import pandas as pd

from relief_core.model.plan import Plan
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import OBJECTIVE, OBJECTIVE_TITLE, number, percent
from relief_core.studies.sweep import Point
from relief_core.studies.tornado import Effect, Tornado
from relief_core.views.leading import MEASURES, leading_figures, measure_of
from relief_core.views.plan_figures import ALIKE
from relief_core.views.plan_tables import Headers, leading_headers, titled
from relief_core.views.studies.sweep import doubt_at, outcome
from relief_core.views.text.effects import SPENT_CHANGE_HEADERS, WITHIN_NOISE, cost_change, cost_effect, spent_change
from relief_core.views.text.leading_words import real_change

NO_PLAN = {"infeasible": "leaves no plan", "not_found": "leaves no plan that could be found"}
LEVERS = {
    "stock": ("More stock", "more"),
    "send_limit": ("A higher send limit", "more"),
    "earliest": ("An earlier arrival", "sooner"),
}


def move_words(share: float) -> str:
    return f"{percent(abs(share))} {'higher' if share > 0 else 'lower'}"


def _name(effect: Effect) -> str:
    return effect.target.label[0].lower() + effect.target.label[1:]


def shift_in(study: Tornado, point: Point, measure: str) -> float | None:
    """How far one of `MEASURES` is above the base's at this point. A share's change is in points."""
    base, plan = study.base.cheapest, point.cheapest
    return measure_of(plan, measure) - measure_of(base, measure) if plan and base else None


def ranked_by(study: Tornado, measure: str) -> Tornado:
    """The study with its effects in order of their size in one of `MEASURES`. Those that leave no plan stay first."""

    def rank(effect: Effect) -> tuple[bool, float]:
        breaks = any(point.status in NO_PLAN for _, point in effect.sides)
        return breaks, max(abs(shift_in(study, point, measure) or 0.0) for _, point in effect.sides)

    return replace(study, effects=tuple(sorted(study.effects, key=rank, reverse=True)))


def _base_if_finished(study: Tornado) -> Plan | None:
    is_finished = all(point.status != "pending" for effect in study.effects for _, point in effect.sides)
    return study.base.cheapest if is_finished else None


def _doubt(study: Tornado, point: Point) -> float:
    """The noise of the dearer of the point and the base, since a search can only err by finding too dear a plan."""
    return doubt_at(point if (study.shift(point) or 0.0) > 0 else study.base)


def finding(study: Tornado, measure: str = "cost") -> str:
    """What matters most to one of `MEASURES`. Nothing is said until every move has been run."""
    base = _base_if_finished(study)
    if base is None:
        return ""
    moves = [(effect, share, point) for effect in study.effects for share, point in effect.sides]
    planless = [(effect, share, point) for effect, share, point in moves if point.status in NO_PLAN]
    effect, share, point = max(moves, key=lambda move: abs(shift_in(study, move[2], measure) or 0.0))
    plan, name = point.cheapest or base, MEASURES[measure].lower()
    if measure == "cost":
        is_real = any(abs(study.shift(moved) or 0.0) > _doubt(study, moved) for _, _, moved in moves)
    else:
        is_real = abs(shift_in(study, point, measure) or 0.0) > ALIKE * measure_of(base, measure)
    largest = (
        f"{_name(effect)}: {move_words(share)} {real_change(base, plan)}. "
        f"It {cost_effect(base, plan, _doubt(study, point))}."
    )
    sentences = []
    if planless:
        (effect, share, point), *others = planless
        sentences.append(f"What matters most is {_name(effect)}: {move_words(share)} {NO_PLAN[point.status]}.")
        if others:
            named = listed([f"{_name(effect)} {move_words(share)}" for effect, share, _ in others], 3)
            sentences.append(f"Nor was one found with {named}.")
    if not is_real:
        sentences.append(f"No {'other ' if planless else ''}move changes {name} by more than the solver's noise.")
    else:
        sentences.append(
            f"The largest change in {name} is from {largest}"
            if planless or measure != "cost"
            else f"What matters most is {largest}"
        )
    if invalid := [f"{_name(effect)} {move_words(share)}" for effect, share, point in moves if point.error]:
        sentences.append(f"The scenario is not valid with {listed(invalid, 3)}.")
    return " ".join(sentences)


def where_to_invest(study: Tornado) -> list[str]:
    """Nothing is said until every move has been run."""
    base, lines = _base_if_finished(study), []
    if base is None:
        return []
    for key, (lever, way) in LEVERS.items():
        if best := study.best_saving(key):
            target, saving = best
            down, up = next(effect.moves for effect in study.effects if effect.target == target)
            move, saved = percent(-down if key == "earliest" else up), number(saving)
            text = f"{lever} helps most at {target.names[0]}: {move} {way} cuts {OBJECTIVE} by {saved}"
            lines.append(text + (f", {WITHIN_NOISE}." if saving < doubt_at(study.base) else "."))
        elif any(effect.target.key == key for effect in study.effects):
            lines.append(f"{lever} does not help at any one depot.")
    return lines


def plans(study: Tornado) -> dict[str, Plan]:
    """Those that were found, by what was moved."""
    points = {"Nothing moved": study.base} | {
        f"{effect.target.label}, {move_words(share)}": point
        for effect in study.effects
        for share, point in effect.sides
    }
    return {name: point.cheapest for name, point in points.items() if point.cheapest}


def table(study: Tornado, scenario: Scenario) -> pd.DataFrame:
    """The scenario as it is, and then two rows for each parameter."""
    base = study.base.cheapest
    records = [study.base.figures() | {"name": "Nothing moved"} | (leading_figures(base) if base else {})]
    for rank, effect in enumerate(study.effects, 1):
        records += [
            point.figures()
            | (leading_figures(point.cheapest) if point.cheapest else {})
            | {"rank": rank, "name": effect.target.label, "move": share, "status": outcome(point)}
            | (cost_change(base, point.cheapest) if base and point.cheapest else {})
            | (spent_change(base, point.cheapest) if base and point.cheapest else {})
            for share, point in effect.sides
        ]
    headers: Headers = {
        "rank": "Rank",
        "name": "Parameter",
        "move": ("Moved by", "%"),
        "status": "Result",
        **leading_headers(records),
        **SPENT_CHANGE_HEADERS,
        "cost": OBJECTIVE_TITLE,
        "change": "Change",
        "change_share": ("Change", "%"),
        "bound": "Proven least",
    }
    return titled(scenario, records, headers)

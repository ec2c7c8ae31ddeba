"""Which parameters matter most. The sentences, the table and the chart all follow the order of `Tornado.effects`."""

import pandas as pd

from relief_core.model.plan import Plan
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import amount, percent
from relief_core.studies.sweep import Point
from relief_core.studies.tornado import Effect, Tornado
from relief_core.views.plan_tables import Headers, titled
from relief_core.views.studies.sweep import doubt_at, outcome
from relief_core.views.text.effects import WITHIN_NOISE, cost_change, cost_effect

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


def _base_if_finished(study: Tornado) -> Plan | None:
    is_finished = all(point.status != "pending" for effect in study.effects for _, point in effect.sides)
    return study.base.cheapest if is_finished else None


def _doubt(study: Tornado, point: Point) -> float:
    """The noise of the dearer of the point and the base, since a search can only err by finding too dear a plan."""
    return doubt_at(point if (study.shift(point) or 0.0) > 0 else study.base)


def finding(study: Tornado) -> str:
    """What matters most. Nothing is said until every move has been run."""
    base = _base_if_finished(study)
    if base is None:
        return ""
    moves = [(effect, share, point) for effect in study.effects for share, point in effect.sides]
    planless = [(effect, share, point) for effect, share, point in moves if point.status in NO_PLAN]
    effect, share, point = max(moves, key=lambda move: abs(study.shift(move[2]) or 0.0))
    is_real = any(abs(study.shift(moved) or 0.0) > _doubt(study, moved) for _, _, moved in moves)
    largest = f"{_name(effect)}: {move_words(share)} {cost_effect(base, point.cheapest or base, _doubt(study, point))}."
    sentences = []
    if planless:
        (effect, share, point), *others = planless
        sentences.append(f"What matters most is {_name(effect)}: {move_words(share)} {NO_PLAN[point.status]}.")
        if others:
            named = listed([f"{_name(effect)} {move_words(share)}" for effect, share, _ in others], 3)
            sentences.append(f"Nor was one found with {named}.")
    if not is_real:
        sentences.append(
            f"No {'other ' if planless else ''}move changes the cheapest cost by more than the solver's noise."
        )
    else:
        sentences.append(
            f"The largest change in cost is from {largest}" if planless else f"What matters most is {largest}"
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
            move, saved = percent(-down if key == "earliest" else up), amount(saving, "money", base.scenario.settings)
            text = f"{lever} saves the most at {target.names[0]}: {move} {way} cuts the cost by {saved}"
            lines.append(text + (f", {WITHIN_NOISE}." if saving < doubt_at(study.base) else "."))
        elif any(effect.target.key == key for effect in study.effects):
            lines.append(f"{lever} saves nothing at any one depot.")
    return lines


def table(study: Tornado, scenario: Scenario) -> pd.DataFrame:
    """The scenario as it is, and then two rows for each parameter."""
    base = study.base.cheapest
    records = [study.base.figures() | {"name": "Nothing moved"}]
    for rank, effect in enumerate(study.effects, 1):
        records += [
            point.figures()
            | {"rank": rank, "name": effect.target.label, "move": share, "status": outcome(point)}
            | (cost_change(base, point.cheapest) if base and point.cheapest else {})
            for share, point in effect.sides
        ]
    headers: Headers = {
        "rank": "Rank",
        "name": "Parameter",
        "move": ("Moved by", "%"),
        "status": "Result",
        "cost": ("Cheapest cost", "money"),
        "change": ("Change", "money"),
        "change_share": ("Change", "%"),
        "bound": ("Proven least", "money"),
    }
    return titled(scenario, records, headers)

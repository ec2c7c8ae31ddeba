"""Splits a need's shortage among its causes, for any plan and with no search.

The need's best case (`best_case.py`) is worked out again and again, each time under one more rule. What a rule adds to
the best case's shortage is that rule's part. The rules come in this order:

1. nothing arrives before a way opens;
2. each kind of limit holds, but no other need draws on it;
3. no way is used on which a unit costs at least its loss;
4. each kind of limit has only what the plan's other needs leave of it;
5. each way's number of shipments and largest load hold, and then its minimum shipment.

No best case counts as worse than the plan. What is left could have been sent without taking from anyone. It is put down
to cost or to room if sending it would not pay, and otherwise to the plan's own choice. Where two causes would each
suffice, the earlier one gets the part.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from relief_core.causes.best_case import BestCase, Chances, Obstacle, Rules
from relief_core.causes.rivals import Rivals, Standing
from relief_core.model.demand import NeedName
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limit_words import FULL
from relief_core.model.plan import Plan

Reason = Literal[
    "no_route", "too_soon", "limit", "cost", "taken", "shipments", "minimum", "room", "choice", "counted_again"
]
SLIGHT = 1e-4  # A part below this share of the shortage is a search's rounding, and is added to the largest part.


@dataclass(frozen=True)
class Cause:
    reason: Reason
    quantity: float = 0.0  # how much of the need's shortage it explains
    time: float = 0.0  # for "too_soon", the first possible arrival; for "limit", when the shortage that it forces ends
    kind: str = ""  # for "limit" and "taken": the kind of limit
    obstacles: tuple[Obstacle, ...] = ()  # for those too: the limits of that kind that were in the way
    standing: Standing | None = None  # for "taken": what its rivals have in common
    rivals: tuple[NeedName, ...] = ()  # for "taken": the one that took most comes first


@lru_cache(maxsize=4)  # A table explains every need of one plan, and a page a few variants of it.
def _rivals_in(plan: Plan) -> Rivals:
    return Rivals(plan)


def causes_of(plan: Plan, need: int) -> list[Cause]:
    """The causes of the shortage of `plan.needs[need]`, the largest first. Their quantities add up to it."""
    stages = plan.scored.stages_of(need)
    # Under the paper's count, a stage's shortage can pass its use, by the backlog that is charged once more.
    whole, new = float(stages.shortage.sum()), float(np.minimum(stages.shortage, stages.need).sum())
    if whole <= 0:
        return []
    chances, steps = Chances(plan, need), list[tuple[Cause, list[BestCase]]]()
    for cause, rules in _rules_in_turn(plan, chances):
        cases = [chances.best_case(rules)]
        if rules.counts_shipments:  # Taking the soonest chances can waste a way's few shipments.
            cases.append(chances.best_case(rules, from_plan=True))
        steps.append((cause, sorted(cases, key=lambda case: case.shortage)))
        if steps[-1][1][0].shortage >= (1 - SLIGHT) * new:
            break
    # What can be reached under more rules can be reached under fewer, so the levels never fall.
    levels = np.minimum.accumulate([new, *(cases[0].shortage for _, cases in reversed(steps))])[::-1]
    *parts, rest = np.diff(levels, prepend=0.0).tolist()
    found = [Cause("counted_again", whole - new)]
    for (cause, cases), part in zip(steps, parts, strict=True):
        if part > 0:
            found += _in_detail(plan, need, replace(cause, quantity=part), cases[0])
    if rest > SLIGHT * new:
        found.append(Cause(_why_not_sent(plan, chances, steps[-1][1]), rest))
    return _tidied(found, whole)


def _rules_in_turn(plan: Plan, chances: Chances) -> Iterator[tuple[Cause, Rules]]:
    """Each cause, with the rules that hold once it is added. One that cannot bear on this need is skipped."""
    limits = limits_of(plan.scenario)
    rules = Rules(np.full(len(limits.rows), np.inf))
    yield Cause("too_soon", time=float(chances.time.min())) if chances.way else Cause("no_route"), rules
    kind_of, amount = limits.series.kind[limits.rows.series], limits.rows.amount
    for kind in np.unique(kind_of[chances.limits]).tolist():
        rules = rules._replace(room=np.where(kind_of == kind, amount, rules.room))
        yield Cause("limit", kind=limits.kinds[kind]), rules
    if chances.too_dear.any():
        rules = rules._replace(worthwhile_only=True)
        yield Cause("cost"), rules
    by_others = _rivals_in(plan).drawn_without(chances.number)
    for kind in np.unique(kind_of[chances.limits[by_others[chances.limits] > 0]]).tolist():
        rules = rules._replace(room=np.where(kind_of == kind, np.maximum(amount - by_others, 0), rules.room))
        yield Cause("taken", kind=limits.kinds[kind]), rules
    rules = rules._replace(counts_shipments=True)
    yield Cause("shipments"), rules
    if any(chances.least):
        yield Cause("minimum"), rules._replace(keeps_minimum=True)


def _in_detail(plan: Plan, need: int, cause: Cause, case: BestCase) -> list[Cause]:
    """A limit's part with the limits named. What others took is split among their standings, by how much each took."""
    if not cause.kind:
        return [cause]
    limits = limits_of(plan.scenario)
    is_blamed = limits.series.kind[limits.rows.series] == limits.kinds.index(cause.kind)
    if cause.reason == "taken":
        is_blamed &= _rivals_in(plan).drawn_without(need) > 0
    obstacles = [obstacle for obstacle in case.obstacles if is_blamed[obstacle.limit]]
    obstacles = [obstacle for obstacle in obstacles if obstacle.time < case.until] or obstacles
    if cause.reason == "limit":
        return [replace(cause, time=case.until, obstacles=tuple(obstacles))]
    by_standing, found = _rivals_in(plan).of(need, obstacles), []
    in_all = sum(taking.amount for takings in by_standing.values() for taking in takings)
    for standing, takings in by_standing.items():
        took: dict[NeedName, float] = defaultdict(float)
        for taking in takings:
            took[taking.rival] += taking.amount
        part = replace(
            cause,
            quantity=cause.quantity * sum(took.values()) / in_all,
            obstacles=tuple(dict.fromkeys(taking.obstacle for taking in takings)),
            standing=standing,
            rivals=tuple(sorted(took, key=lambda rival: -took[rival])),
        )
        found.append(part)
    return found


def _why_not_sent(plan: Plan, chances: Chances, cases: Sequence[BestCase]) -> Reason:
    """Why the plan falls short of these best cases, which keep every rule and take nothing from other needs."""
    need, planned = chances.need, plan.scored.scores[chances.number]
    better = [case for case in cases if case.shortage < (1 - SLIGHT) * planned.shortage]
    scores = [chances.score(case.receipts, need.once).scores[0] for case in better]
    if any(score.cost < planned.cost for score in scores):
        return "choice"
    if all(score.cost - score.excess_cost >= planned.cost - planned.excess_cost for score in scores):
        return "cost"
    is_ever_full = (plan.scored.stages_of(chances.number).stock >= FULL * need.capacity).any()
    return "room" if is_ever_full else "choice"


def _tidied(found: list[Cause], whole: float) -> list[Cause]:
    """The largest first, with the two parts of cost as one, and with the slight parts added to the largest."""
    cost = Cause("cost", sum(cause.quantity for cause in found if cause.reason == "cost"))
    largest, *others = sorted([cost, *(c for c in found if c.reason != "cost")], key=lambda cause: -cause.quantity)
    others = [cause for cause in others if cause.quantity > SLIGHT * whole]
    return [replace(largest, quantity=whole - sum(cause.quantity for cause in others)), *others]

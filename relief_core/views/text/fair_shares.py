"""A plan's `fair_share` in sentences: what it promises, which need sets it, and what holds that need there."""

import math

import numpy as np

from relief_core.arrays import Floats, Ints
from relief_core.causes.best_case import Chances
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limit_words import FULL, WORDS, LimitUse, limit_uses, subjects_of
from relief_core.model.outcomes import soonest_arrivals
from relief_core.model.plan import Plan, receipts_of
from relief_core.model.scoring import Receipts, score_receipts
from relief_core.model.shipments import drawn_by
from relief_core.model.transport import transport_of
from relief_core.scenario.errors import listed
from relief_core.scenario.wording import counted, percent, when
from relief_core.views.plan_figures import ALIKE, need_name


def promise(plan: Plan) -> str:
    """The figure as a sentence, beside the share met on time, which it ignores; empty if it does not apply."""
    if (shares := plan.fair_shares) is None or not plan.needs:
        return ""
    if shares.set_by is None:
        return "No need is judged for its fair share, since no stock can reach any."
    floor = math.floor(1000 * plan.satisfaction + 1e-6) / 10  # It is rounded down, so that "at least" stays true.
    has_items = len(shares.covers) > 1
    gets = f"every site gets {'all' if floor == 100 else f'at least {floor:g}%'} of its fair share"
    gets += " of every item" * has_items
    if not floor:
        gets = "a site gets next to none of its fair share" + " of an item" * has_items
    return f"By the end, {gets}; {percent(plan.on_time_share)} of the need is met on time."


def reasons(plan: Plan) -> str:
    """Which need sets the figure and what holds it there, and which needs are not judged."""
    if (shares := plan.fair_shares) is None or shares.set_by is None:
        return ""
    sentences = []
    if plan.satisfaction < 1 - ALIKE:
        level = sum(need.fair_share < plan.satisfaction + ALIKE for need in plan.needs if need.fair_share is not None)
        others = f", level with {counted(level - 1, 'other')}" if level > 1 else ""
        cause = _what_holds(plan, plan.needs.index(shares.set_by))
        sentences.append(f"{need_name(shares.set_by)} gets the least of its fair share{others}: {cause}.")
    if shares.not_judged:
        names = listed([need_name(need) for need in shares.not_judged], 4)
        sentences.append(f"Not judged, since no stock can reach there: {names}.")
    return " ".join(sentences)


def in_full(plan: Plan) -> str:
    return f"{promise(plan)} {reasons(plan)}".strip()


def _what_holds(plan: Plan, need: int) -> str:
    """Why the need gets no more, while all the plan's other shipments stay as they are."""
    scenario, limits = plan.scenario, limits_of(plan.scenario)
    item = int(demand_of(scenario).needs.item_number[need])
    way, arrival = _chances(plan, need, item)
    if not len(way):
        return "nothing more can reach it before the end"
    if not _would_help(plan, need, soonest := float(arrival.min())):
        return f"what it lacks before {when(soonest, scenario.settings)}, the soonest arrival, cannot be made up"
    departure = arrival - transport_of(scenario).ways.travel_time[way]
    charges, drawn = limits.charges(way, np.full(len(way), item), departure), drawn_by(scenario, plan.cargo)
    is_used_up = (drawn >= FULL * limits.rows.amount)[charges.limit]
    is_loaded = np.isin(way, _fully_loaded_ways(plan, item))
    is_free = ~is_loaded & ~np.isin(np.arange(len(departure)), charges.shipment[is_used_up])
    first_free = float(arrival[is_free].min(initial=np.inf))
    if is_free.any() and _would_help(plan, need, first_free):
        return "no limit holds it there, and more could be sent to it"
    is_sooner = arrival < first_free
    uses = limit_uses(scenario, drawn, np.unique(charges.limit[is_used_up & is_sooner[charges.shipment]]))
    causes = [_used_up([use for use in uses if use.kind == kind]) for kind in dict.fromkeys(use.kind for use in uses)]
    return ", and ".join(causes + ["its routes carry their largest loads"] * bool((is_loaded & is_sooner).any()))


def _used_up(uses: list[LimitUse]) -> str:
    """The limits are all of one kind."""
    if uses[0].kind == "stock":
        return f"no {uses[0].item or 'stock'} can be spared at {subjects_of(uses)}"
    return WORDS[uses[0].kind].too_tight(uses)


def _chances(plan: Plan, need: int, item: int) -> tuple[Ints, Floats]:
    """The ways and the times of arrival by which one more shipment could serve the need, from a depot with stock."""
    chances = Chances(plan, need)
    way = np.array(chances.way, np.int64)
    arrival = np.maximum(chances.time, soonest_arrivals(plan.scenario)[way, item])
    in_time = arrival < chances.need.horizon
    return way[in_time], arrival[in_time]


def _fully_loaded_ways(plan: Plan, item: int) -> Ints:
    """The ways that carry as many shipments of the item as they may, each at the largest load."""
    ways, cargo = transport_of(plan.scenario).ways, plan.cargo.only(plan.cargo.item == item)
    full = cargo.way[cargo.weight >= FULL * ways.max_load[cargo.way]]
    return np.flatnonzero(np.bincount(full, minlength=len(ways)) >= ways.max_shipments)


def _would_help(plan: Plan, need: int, arrival: float) -> bool:
    """Whether more of the need would be met by the end, if all of it came at this time on top of the plan."""
    demand, total = demand_of(plan.scenario), plan.needs[need].total_need
    plenty = Receipts(np.array([need]), np.array([arrival]), np.array([total]), np.zeros(1))
    scores = score_receipts(
        demand.needs, demand.knots, receipts_of(plan.scenario, plan.cargo).followed_by(plenty)
    ).scores
    return bool(scores.unmet[need] < plan.scored.scores.unmet[need] - ALIKE * total)

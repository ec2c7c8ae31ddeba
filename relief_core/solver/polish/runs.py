"""One annealing run, from its task to the plans that it found."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Table, joined, table
from relief_core.model.scoring import Arrival, NeedScore, Stage
from relief_core.solver.encoding.archive import new_archive
from relief_core.solver.encoding.evaluation import most_slots, new_scratch, score_all
from relief_core.solver.encoding.network import Network
from relief_core.solver.monitor import Monitor
from relief_core.solver.polish.annealing import CHAIN, STEPS_PER_NEED, Goal, NeedSummary, Walk, anneal
from relief_core.solver.polish.moves import Load, Patterns
from relief_core.solver.polish.soft_limits import SoftLimit, SoftLimits
from relief_core.solver.prices.pricing import Prices

STEPS_PER_CHUNK = 60_000  # So many steps take a few hundredths of a second, after which a run can be stopped.
FEWEST_SWEEPS = 20  # With fewer, the temperature would fall in a few jumps.
PLANS_A_RUN = 20  # A run hands back at most so many plans, since the archive has to score each again.
TYPICAL_CHANGE = 0.05  # A limit's stiffness is measured over this share of a typical need, about what one move shifts.
# Where satisfaction is dear, its price outweighs the cost. The temperature is then scaled to this share of that price.
SLOPE_IN_HEAT = 0.2
# A move changes only a few stages. So where a need has more than this many, the temperature is scaled to so many.
STAGES_IN_HEAT = 20
UNMET_PRICE = 10.0  # A cap on a share never served outranks cost, so its price starts at this many times the loss.
LEAST_PRICE = 0.08  # This share of a typical loss is each limit's `least_price`: slight beside any limit that binds.
EMPTY_PRICE = 1e3  # A limit of 0 costs this many typical losses, so that nothing is drawn on it.
NO_CAP = 1e30  # This stands for infinity, which the sums of the energy could not take.
TURNS_PER_NEED = 4  # A need stands in `Walk.turns` this often on average, which is fine enough to weigh the needs.


@dataclass(frozen=True)
class AnnealingTask:
    """Where a run starts, and what it is after. `annealing.Goal` explains the slopes and the level."""

    position: Floats
    prices: Prices  # at which the soft limits start
    steps: float
    cooled: float = 0.0  # the share of the cooling schedule that is skipped; the more, the more of the start is kept
    level: float = 0.0  # of dissatisfaction, unlike a `FrontTarget`'s
    slope_over: float = 0.0
    slope_under: float = 0.0
    caps: Floats | None = None  # on each group's share S or, with `by_unmet`, each need's share never served
    by_unmet: bool = False
    patterns: Patterns | None = None  # whole plans for single needs, which a move may adopt


class AnnealingResult(NamedTuple):
    plans: Floats  # the non-dominated plans on the way and, last, where the run ended
    prices: Prices  # as they stood at the end
    scored: int  # how many plans were scored


def polish(net: Network, task: AnnealingTask, rng: np.random.Generator, monitor: Monitor) -> AnnealingResult:
    per_sweep = STEPS_PER_NEED * len(net.needs)
    sweeps_to_run = max(FEWEST_SWEEPS, round(task.steps / per_sweep))
    sweeps = round(sweeps_to_run / (1 - task.cooled))  # in the whole schedule, of which the run does the last part
    chunk, scored = max(1, STEPS_PER_CHUNK // per_sweep), 0
    walk, found = new_walk(net, task, sweeps), new_archive(net, PLANS_A_RUN, by_area=True)
    for first in range(sweeps - sweeps_to_run, sweeps, chunk):
        if monitor.stopping():
            break
        scored += anneal(net, walk, found, first, min(first + chunk, sweeps), rng)
    limit_prices, cap_prices = np.split(walk.soft_limits.rows.price.copy(), [len(net.limits)])
    group_prices = task.prices.groups if task.caps is None or task.by_unmet else cap_prices
    return AnnealingResult(np.vstack([found.plans(), walk.position]), Prices(limit_prices, group_prices), scored)


def new_walk(net: Network, task: AnnealingTask, sweeps: int) -> Walk:
    needs, rows, scratch = len(net.needs), most_slots(net) + 2, new_scratch(net)
    score_all(net, task.position[None], scratch)
    cost_scale = max(_cost_scale(net, scratch.scores[:needs]), SLOPE_IN_HEAT * task.slope_under)
    goal = table(Goal, 1, level=task.level, slope_over=task.slope_over, slope_under=task.slope_under, sweeps=sweeps)
    goal.cost_scale, goal.by_unmet = cost_scale, task.by_unmet
    return Walk(
        goal=goal,
        position=task.position.copy(),
        shipments=table(Arrival, len(net.slots)),
        summaries=table(NeedSummary, needs),
        scores=table(NeedScore, needs),
        soft_limits=_soft_limits(net, task),
        turns=_turns(net),
        patterns=task.patterns or Patterns(np.zeros(needs + 1, np.int64), np.zeros(1, np.int64), table(Load, 0)),
        drafts=table(Arrival, CHAIN * rows),
        draft_summaries=table(NeedSummary, CHAIN),
        draft_scores=table(NeedScore, CHAIN),
        stages=table(Stage, rows),
    )


def _cost_scale(net: Network, scores: Table[NeedScore]) -> float:
    """What one need costs in this plan or, if it has many stages, what `STAGES_IN_HEAT` of them do; never 0."""
    cost = max(scores.cost.mean(), 0.1 * np.median(net.slots.unit_cost) * net.needs.total.mean())
    return float(cost * min(STAGES_IN_HEAT / scores.stages.mean(), 1.0)) or 1.0


def _soft_limits(net: Network, task: AnnealingTask) -> SoftLimits:
    rows = _soft_network_limits(net, task.prices)
    if task.caps is not None:
        needs, caps = net.needs, np.minimum(task.caps, NO_CAP)
        stakes = needs.loss * needs.total  # what a whole share is worth
        stakes = stakes if task.by_unmet else np.bincount(needs.group, stakes, len(caps))
        price = UNMET_PRICE * stakes if task.by_unmet else task.prices.groups
        capped = table(SoftLimit, len(caps), amount=caps, scale=TYPICAL_CHANGE, is_cap=True, price=price)
        capped.least_price = LEAST_PRICE * stakes
        rows = joined(rows, capped)
    return SoftLimits(rows, np.zeros(len(rows) + 1, np.int64))


def _soft_network_limits(net: Network, prices: Prices) -> Table[SoftLimit]:
    limits, draws, need = net.limits, net.draws, net.slots.need[net.draws.shipment]

    def summed(by_draw: Floats | None) -> Floats:
        return np.bincount(draws.series, by_draw, len(limits))[limits.series]

    # In each limit's own unit: how large a typical need is, and what a typical unit of it saves in loss.
    wanted = summed(net.whole_needs_drawn())
    size = wanted / np.maximum(summed(None), 1)
    loss = summed((net.needs.loss * net.needs.total)[need]) / np.where(wanted > 0, wanted, 1.0)
    scale = np.minimum(TYPICAL_CHANGE * size, np.where(limits.amount > 0, limits.amount, np.inf))
    rows = table(SoftLimit, len(limits), amount=limits.amount, scale=np.where(scale > 0, scale, 1.0))
    rows.price, rows.least_price = np.where(limits.amount > 0, prices.limits, EMPTY_PRICE * loss), LEAST_PRICE * loss
    return rows


def _turns(net: Network) -> Ints:
    """A need's turns go with the square root of what it can lose. One with no slot has nothing to move."""
    needs = net.needs
    stakes = np.sqrt(needs.loss * needs.total)
    turns = np.ceil(TURNS_PER_NEED * stakes / (stakes.mean() or 1.0) + 1e-9) * (needs.last_slot > needs.first_slot)
    return np.repeat(np.arange(len(needs)), turns.astype(np.int64))

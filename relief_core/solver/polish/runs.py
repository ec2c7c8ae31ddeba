"""One annealing run, from an aim to the plans that it found."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Table, joined, table
from relief_core.model.scoring import Arrival, NeedScore, Stage
from relief_core.solver.encoding.archive import new_archive
from relief_core.solver.encoding.evaluation import most_slots, new_scratch, score_all
from relief_core.solver.encoding.network import Network
from relief_core.solver.monitor import Monitor
from relief_core.solver.polish.annealing import CHAIN, STEPS_PER_NEED, Goal, Standing, Walk, anneal
from relief_core.solver.polish.markets import Market, Markets
from relief_core.solver.polish.moves import Load, Patterns
from relief_core.solver.prices.pricing import Prices

STEPS_PER_CHUNK = 60_000  # a few hundredths of a second, after which a run can be stopped
FEWEST_SWEEPS = 20  # so that the schedule still has its shape
PLANS_A_RUN = 20  # the most that one run hands back
FAIR_CHANGE = 0.05  # of a typical need: the unit in which a limit's stiffness is measured
SLOPE_IN_HEAT = 0.2  # where satisfaction is dear, the heat is in proportion to this much of it rather than to cost
UNMET_PRICE = 10.0  # a cap on an unmet share comes before cost, so its price starts at this many times the loss
LEAST_PRICE = 0.08  # of a typical loss; see `Market.least_price`
EMPTY_PRICE = 1e3  # a limit of 0 costs this many typical losses, so that nothing is drawn on it
NO_CAP = 1e30  # stands for infinity, which the markets' sums could not take
TURNS_PER_NEED = 4  # on average, which is the grain in which needs share the steps


@dataclass(frozen=True)
class AnnealingTask:
    """Where a run starts, and what it is after. `annealing.Goal` explains the level and the slopes."""

    position: Floats
    prices: Prices
    steps: float
    cooled: float = 0.0  # how much of the schedule is skipped
    level: float = 0.0
    slope_over: float = 0.0
    slope_under: float = 0.0
    caps: Floats | None = None  # on each site's share S or, with `by_unmet`, on each need's unmet share
    by_unmet: bool = False
    patterns: Patterns | None = None


class AnnealingResult(NamedTuple):
    plans: Floats  # the non-dominated plans on the way and, last, where the run ended
    prices: Prices  # as they stood at the end
    scored: int


def polish(net: Network, aim: AnnealingTask, rng: np.random.Generator, monitor: Monitor) -> AnnealingResult:
    per_sweep = STEPS_PER_NEED * len(net.needs)
    count = max(FEWEST_SWEEPS, round(aim.steps / per_sweep))
    sweeps, chunk, scored = round(count / (1 - aim.cooled)), max(1, STEPS_PER_CHUNK // per_sweep), 0
    walk, found = new_walk(net, aim, sweeps), new_archive(net, PLANS_A_RUN, by_area=True)
    for first in range(sweeps - count, sweeps, chunk):
        if monitor.stopping():
            break
        scored += anneal(net, walk, found, first, min(first + chunk, sweeps), rng)
    limits, caps = np.split(walk.markets.rows.price.copy(), [len(net.limits)])
    sites = aim.prices.sites if aim.caps is None or aim.by_unmet else caps
    return AnnealingResult(np.vstack([found.plans(), walk.position]), Prices(limits, sites), scored)


def new_walk(net: Network, aim: AnnealingTask, sweeps: int) -> Walk:
    needs, rows, scratch = len(net.needs), most_slots(net) + 2, new_scratch(net)
    score_all(net, aim.position[None], scratch)
    cost_scale = max(_cost_scale(net, scratch.scores[:needs]), SLOPE_IN_HEAT * aim.slope_under)
    goal = table(Goal, 1, level=aim.level, slope_over=aim.slope_over, slope_under=aim.slope_under, sweeps=sweeps)
    goal.cost_scale, goal.by_unmet = cost_scale, aim.by_unmet
    return Walk(
        goal=goal,
        position=aim.position.copy(),
        shipments=table(Arrival, len(net.slots)),
        standings=table(Standing, needs),
        scores=table(NeedScore, needs),
        markets=_markets(net, aim),
        turns=_turns(net),
        patterns=aim.patterns or Patterns(np.zeros(needs + 1, np.int64), np.zeros(1, np.int64), table(Load, 0)),
        drafts=table(Arrival, CHAIN * rows),
        draft_standings=table(Standing, CHAIN),
        draft_scores=table(NeedScore, CHAIN),
        stages=table(Stage, rows),
    )


def _cost_scale(net: Network, scores: Table[NeedScore]) -> float:
    """What one need costs in this plan; never 0."""
    return float(max(scores.cost.mean(), 0.1 * np.median(net.slots.unit_cost) * net.needs.total.mean())) or 1.0


def _markets(net: Network, aim: AnnealingTask) -> Markets:
    rows = _limit_markets(net, aim.prices)
    if aim.caps is not None:
        needs, caps = net.needs, np.minimum(aim.caps, NO_CAP)
        stakes = needs.loss * needs.total  # what a whole share is worth
        stakes = stakes if aim.by_unmet else np.bincount(needs.site_number, stakes, len(caps))
        price = UNMET_PRICE * stakes if aim.by_unmet else aim.prices.sites
        capped = table(Market, len(caps), amount=caps, scale=FAIR_CHANGE, is_cap=True, price=price)
        capped.least_price = LEAST_PRICE * stakes
        rows = joined(rows, capped)
    return Markets(rows, np.zeros(len(rows) + 1, np.int64))


def _limit_markets(net: Network, prices: Prices) -> Table[Market]:
    limits, draws, need = net.limits, net.draws, net.slots.need[net.draws.shipment]

    def summed(by_draw: Floats | None) -> Floats:
        return np.bincount(draws.series, by_draw, len(limits))[limits.series]

    # In each limit's own unit: how large a typical need is, and what a typical unit of it saves in loss.
    wanted = summed(net.whole_needs_drawn())
    size = wanted / np.maximum(summed(None), 1)
    loss = summed((net.needs.loss * net.needs.total)[need]) / np.where(wanted > 0, wanted, 1.0)
    scale = np.minimum(FAIR_CHANGE * size, np.where(limits.amount > 0, limits.amount, np.inf))
    rows = table(Market, len(limits), amount=limits.amount, scale=np.where(scale > 0, scale, 1.0))
    rows.price, rows.least_price = np.where(limits.amount > 0, prices.limits, EMPTY_PRICE * loss), LEAST_PRICE * loss
    return rows


def _turns(net: Network) -> Ints:
    """A need's turns go with the square root of what it can lose. One with no slot has nothing to move."""
    needs = net.needs
    stakes = np.sqrt(needs.loss * needs.total)
    turns = np.ceil(TURNS_PER_NEED * stakes / (stakes.mean() or 1.0) + 1e-9) * (needs.last_slot > needs.first_slot)
    return np.repeat(np.arange(len(needs)), turns.astype(np.int64))

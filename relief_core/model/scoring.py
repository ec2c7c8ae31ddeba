"""The score of one site, stage by stage. The search, the explanation of a plan and the stress test all call this."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from relief_core.jit import inline, kernel, shared
from relief_core.model.consumption import Record, Table, consumed, consumed_integral, time_when

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

SUPPLIED = 1e-9  # a gap up to this share of a site's total need is no shortage
STOCK_TOLERANCE = 1e-9
DELAY_TOLERANCE = 1e-6


def layout(floats: str, ints: str = "") -> np.dtype[Any]:
    """A record type from the names of its fields."""
    return np.dtype([*((name, "f8") for name in floats.split()), *((name, "i8") for name in ints.split())], align=True)


def table(rows: Any, dtype: np.dtype[Any]) -> Table:
    """A record array of zeros."""
    return np.zeros(rows, dtype).view(np.recarray)


# `consumed` is g(time). `level`, `route` and `rule` are the search's own notes, which scoring does not read.
ARRIVAL = layout("time consumed quantity level", "route rule")
STAGE = layout("start end need stock shortage delay excess_cost dissatisfaction")
# `late` sums the delays past the limit; `unmet` is the quantity never served; `dissatisfaction` is Σ R^f.
SCORE = layout("shortage unmet excess_cost dissatisfaction longest_delay late", "stages")


@inline
def carried(site: Record, balance: float) -> float:
    """What a stage that ends with stock − need = `balance` hands on: its surplus, or a backlog of −p·L."""
    if balance >= -SUPPLIED * site.need:
        return max(balance, 0.0)
    return site.backlog_share * balance


@inline
def excess_cost(site: Record, start: float, end: float, before: float, after: float, stock: float) -> float:
    """h · ∫ max(0, I − (g(t) − g(a)) − capacity) dt over [a, b), given `before` = g(a) and `after` = g(b)."""
    if stock <= site.capacity or site.excess_cost == 0:
        return 0.0
    level = before + stock - site.capacity  # the store overflows until g(t) reaches this
    if level < after:
        end, after = time_when(site, level), level
    used = consumed_integral(site, end, after) - consumed_integral(site, start, before)
    return site.excess_cost * max(level * (end - start) - used, 0.0)


@inline
def score_site(site: Record, arrivals: Table, count: int, stages: Table, score: Record) -> None:
    """Score the first `count` arrivals, which are sorted by time and lie in [T₀, T), into `stages` and `score`."""
    start, before = site.start, site.consumed_by_start
    stock = delay = shortage = total = excess = dissatisfaction = longest = late = 0.0
    taken = cut = 0
    while start < site.horizon:
        while taken < count and arrivals[taken].time <= start:
            stock += arrivals[taken].quantity
            taken += 1
        if taken < count:
            end, after = arrivals[taken].time, arrivals[taken].consumed
        else:
            end, after = site.horizon, site.consumed_by_end
        need = after - before
        shortage, unhappy = need - stock, 0.0
        if shortage <= SUPPLIED * site.need:
            shortage = delay = 0.0
        else:
            unhappy = (shortage / need) ** site.exponent if shortage < need else 1.0
            delay = end - max(time_when(site, before + stock), start) if stock > 0 else delay + (end - start)
            total += shortage
            dissatisfaction += unhappy
            longest = max(longest, delay)
            if delay > site.max_delay + 0.5 * DELAY_TOLERANCE:  # half, so that rounding cannot tip a found plan over
                late += delay - site.max_delay
        stage = stages[cut]
        stage.start, stage.end, stage.need, stage.stock = start, end, need, stock
        stage.shortage, stage.delay, stage.dissatisfaction = shortage, delay, unhappy
        stage.excess_cost = excess_cost(site, start, end, before, after, stock)
        excess += stage.excess_cost
        stock = carried(site, stock - need)
        start, before = end, after
        cut += 1
    score.shortage, score.excess_cost, score.dissatisfaction = total, excess, dissatisfaction
    score.unmet = (1 - site.backlog_share) * (total - shortage) + shortage
    score.longest_delay, score.late, score.stages = longest, late, cut


@shared
def site_satisfaction(site: Record, shortage: Any) -> Any:
    """1 − min(1, short share)^f: a site's part in the `worst_site` measure. From Python, both may be arrays."""
    return 1 - np.minimum(1.0, shortage / site.need) ** site.exponent


def shortage_caps(sites: Table, level: float) -> Floats:
    """The most that each site may go short if `worst_site` is to reach `level`."""
    return (1 - level) ** (1 / sites.exponent) * sites.need


def plan_satisfaction(ceiling: float, sites: Table, scores: Table) -> Any:
    """`with_site` over the last axis of two arrays."""
    if sites.worst_site.any():
        return site_satisfaction(sites, scores.shortage).min(axis=-1)
    return ceiling - scores.dissatisfaction.sum(axis=-1)


@inline
def with_site(satisfaction: float, site: Record, score: Record) -> float:
    """The plan's satisfaction once this site is counted in. Start from the ceiling."""
    if site.worst_site:
        return min(satisfaction, site_satisfaction(site, score.shortage))
    return satisfaction - score.dissatisfaction


@kernel
def score_sites(sites: Table, arrivals: Table, first: Ints, stages: Table, scores: Table) -> None:
    """Score each site j on `arrivals[first[j]:first[j + 1]]`. Its stages are written from row first[j] + j on."""
    for j in range(len(sites)):
        own = arrivals[first[j] : first[j + 1]]
        for k in range(len(own)):
            own[k].consumed = consumed(sites[j], own[k].time)
        score_site(sites[j], own, len(own), stages[first[j] + j :], scores[j])

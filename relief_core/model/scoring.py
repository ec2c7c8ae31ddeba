"""The score of one need, stage by stage, and a plan's totals.

The search, the explanation of a plan and the stress test all call these, so each rule of the model stands once.
`docs/model.md` states the rules. In the paper they are eq. 1 (satisfaction with a stage), eqs. 2 and 3 (the totals),
eqs. 12 to 16 and 18 (a stage's need, stock, shortage and loss) and eqs. 17 and 19 (overflow).

g(t) is what a need has used by time t, and its accounts run from T₀ to T. A stage's dissatisfaction is R^f, where R is
the share of its use that is short, and f follows from the site's urgency.

Two measures of satisfaction judge *groups* of needs, each by a share S, and take the worst. Under `worst_site` a group
is a site, and S is the share of its needs on which a loss is charged, with its items weighted by their losses. Under
`fair_share` a group is one need, and S is the share of it that is never served.
"""

from typing import NamedTuple, overload

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table, group_edges, table
from relief_core.jit import helper, inline, kernel, shared
from relief_core.model.consumption import SUPPLIED, Knot, Need, consumed, consumed_integral, pause_end, time_when

# A plan may pass a limit, a minimum shipment or a largest load by this share, which is what rounding can add.
QUANTITY_TOLERANCE = 1e-9


class Arrival(Record):
    """One shipment or delivery, as its need receives it."""

    time: float
    used: float  # g(time)
    quantity: float
    cost: float  # the money spent on it
    # The rest are the search's own notes, which scoring does not read.
    slot: int
    level: float  # what g will be when the stock that it leaves runs out
    rule: int  # how the polish is to set its quantity; see `solver/polish/need_drafts.py`


class Stage(Record):
    """The time from one arrival at a need to the next."""

    start: float
    end: float
    need: float  # D
    stock: float  # I, which is below 0 while a backlog is open
    shortage: float  # L or, where a shortage is counted once, the new shortage N
    delay: float  # the unbroken wait by the stage's end
    shortage_cost: float
    excess_cost: float
    dissatisfaction: float  # R^f; above 0 exactly when the stage is short


class NeedScore(Record):
    cost: float  # the money spent, and the costs of shortage and overflow
    spent: float
    excess_cost: float
    shortage: float  # the sum of its stages' shortages
    counted: float  # the quantity on which the loss is charged
    unmet: float  # the quantity that is never served
    group_share: float  # what it adds to its group's share S
    dissatisfaction: float  # Σ R^f
    longest_delay: float
    lateness: float  # the delays past the limit, summed, as a share of the limit
    stages: int  # how many


class NeedGroup(Record):
    """A group of needs that are judged together. Its satisfaction is (1 − S^exponent) / cover, and at most 1."""

    first_need: int  # its needs are the rows from here up to `last_need`
    last_need: int
    exponent: float
    cover: float  # the share of the group's needs that would fully satisfy it; above 0


class Measure(NamedTuple):
    """What turns the needs' scores into a plan's totals."""

    by_worst: bool  # whether satisfaction is that of the worst group; otherwise it is the sum over stages
    ceiling: float  # the satisfaction of a plan with no shortage
    fixed_cost: float  # a cost that belongs to no need's score, and is added to their sum


class Value(NamedTuple):
    """Where a plan stands. The violation is 0 if it is feasible, and grows the further it is from that."""

    cost: float
    satisfaction: float
    violation: float


class Values(Record):
    """A `Value`, as a row of a table."""

    cost: float
    satisfaction: float
    violation: float


@inline
def carried(need: Need, stock: float, use: float) -> float:
    """What a stage that opens with `stock` and needs `use` hands on: its surplus or, below 0, its backlog."""
    if use - stock <= SUPPLIED * need.total:
        return max(stock - use, 0.0)
    if need.once and stock < 0:
        return stock - need.backlog_share * use
    return need.backlog_share * (stock - use)


@overload
def counted_share(need: Need) -> float: ...
@overload
def counted_share(need: Table[Need]) -> Floats: ...
@shared
def counted_share(need: Need | Table[Need]) -> float | Floats:
    """How much of a unit short is charged, if the next arrival makes up the backlog. It also takes a whole table."""
    return 1 - need.once * need.backlog_share * (1 - need.late_share)


@overload
def judged_share(need: Need) -> float: ...
@overload
def judged_share(need: Table[Need]) -> Floats: ...
@shared
def judged_share(need: Need | Table[Need]) -> float | Floats:
    """As `counted_share`, for what counts toward the group's share S. Under `fair_share`, being late does not."""
    return 1 - need.once * need.backlog_share * (1 - need.late_share * (1 - need.judged_on_unmet))


@inline
def excess_cost(
    need: Need, knots: Table[Knot], start: float, end: float, before: float, after: float, stock: float
) -> float:
    """The cost of holding stock above capacity from `start` to `end`, at which g is `before` and `after`."""
    if stock <= need.capacity or need.excess_cost == 0:
        return 0.0
    level = before + stock - need.capacity  # the store overflows until g(t) reaches this
    if level < after:
        end, after = time_when(need, knots, level), level
    used = consumed_integral(need, knots, end, after) - consumed_integral(need, knots, start, before)
    return need.excess_cost * max(level * (end - start) - used, 0.0)


@inline
def _wait(need: Need, knots: Table[Knot], stage: Stage, before: float, so_far: float) -> float:
    """The unbroken wait by the end of a short stage that opens with g at `before`, after a wait of `so_far`."""
    if stage.stock < 0:
        return so_far + (stage.end - stage.start)
    runs_out = max(stage.start, pause_end(need, knots, before + stage.stock))
    if stage.stock > 0:
        runs_out = max(runs_out, time_when(need, knots, before + stage.stock))
    wait = max(min(stage.end, need.waits_until) - runs_out, 0.0)
    return so_far + wait if stage.stock == 0 and runs_out == stage.start else wait


@helper
def score_need(
    need: Need, knots: Table[Knot], arrivals: Table[Arrival], count: int, stages: Table[Stage], score: NeedScore
) -> None:
    """Score the first `count` arrivals, which are sorted by time and lie in [T₀, T).

    The result goes into `score`, and into the first `score.stages` rows of `stages`, which needs `count` + 1.
    """
    start, before, unit_loss = need.start, need.used_by_start, need.loss * counted_share(need)
    stock = delay = shortage = spent = excess = dissatisfaction = longest = late = 0.0
    taken = stage_count = 0
    while start < need.horizon:
        while taken < count and arrivals[taken].time <= start:
            stock += arrivals[taken].quantity
            spent += arrivals[taken].cost
            taken += 1
        if taken < count:
            end, after = arrivals[taken].time, arrivals[taken].used
        else:
            end, after = need.horizon, need.used_by_end
        use, stage = after - before, stages[stage_count]
        stage.start, stage.end, stage.need, stage.stock = start, end, use, stock
        missing, unhappy = use - stock, 0.0
        if missing <= SUPPLIED * need.total:
            missing = delay = 0.0
        else:
            unhappy = (missing / use) ** need.exponent if missing < use else 1.0
            delay = _wait(need, knots, stage, before, delay)
            missing = min(missing, use) if need.once else missing
            shortage += missing
            dissatisfaction += unhappy
            longest = max(longest, delay)
            if delay > need.max_delay + 0.5 * need.moment:  # half, so that rounding cannot tip a found plan over
                late += delay / need.max_delay - 1
        stage.shortage, stage.shortage_cost = missing, unit_loss * missing
        stage.delay, stage.dissatisfaction = delay, unhappy
        stage.excess_cost = excess_cost(need, knots, start, end, before, after, stock)
        excess += stage.excess_cost
        stock = carried(need, stock, use)
        start, before = end, after
        stage_count += 1
    owed = max(-stock, 0.0)  # at the horizon, and so never served
    written_off = (1 - need.late_share) * owed if need.once else 0.0
    stages[stage_count - 1].shortage_cost += need.loss * written_off
    score.shortage, score.counted = shortage, counted_share(need) * shortage + written_off
    score.unmet = (1 - need.backlog_share) * shortage + owed
    score.group_share = need.weight * (score.unmet if need.judged_on_unmet else score.counted)
    score.spent, score.excess_cost = spent, excess
    score.cost = spent + need.loss * score.counted + excess
    score.dissatisfaction, score.longest_delay, score.lateness = dissatisfaction, longest, late
    score.stages = stage_count


@inline
def tally(measure: Measure, groups: Table[NeedGroup], scores: Table[NeedScore], violation: float) -> Value:
    """A plan's totals, from each need's score. `violation` is that of its limits, to which lateness is added."""
    cost, satisfaction = measure.fixed_cost, measure.ceiling
    for j in range(len(groups)):
        share = 0.0
        for k in range(groups[j].first_need, groups[j].last_need):
            cost += scores[k].cost
            violation += scores[k].lateness
            share += scores[k].group_share
            if not measure.by_worst:
                satisfaction -= scores[k].dissatisfaction
        if measure.by_worst:
            satisfaction = min(satisfaction, (1 - min(1.0, share) ** groups[j].exponent) / groups[j].cover)
    return Value(cost, satisfaction, violation)


def share_caps(groups: Table[NeedGroup], level: float) -> Floats:
    """The largest share S that each group may have if satisfaction is to reach `level`. Level 0 caps nothing."""
    return (1 - level * groups.cover) ** (1 / groups.exponent) if level > 0 else np.full(len(groups), np.inf)


def level_of(groups: Table[NeedGroup], shares: Floats) -> float:
    """The satisfaction of a plan whose groups have these shares S."""
    return float(((1 - np.minimum(shares, 1) ** groups.exponent) / groups.cover).min(initial=1.0))


@inline
def store(row: Values, value: Value) -> None:
    row.cost, row.satisfaction, row.violation = value


@inline
def value_in(row: Values) -> Value:
    return Value(row.cost, row.satisfaction, row.violation)


@kernel
def _tally_each(measure: Measure, groups: Table[NeedGroup], scores: Table[NeedScore], values: Table[Values]) -> None:
    needs = len(scores) // len(values)
    for k in range(len(values)):
        store(values[k], tally(measure, groups, scores[k * needs : (k + 1) * needs], 0.0))


def tally_plans(measure: Measure, groups: Table[NeedGroup], scores: Table[NeedScore], plans: int = 1) -> Table[Values]:
    """`tally` for so many plans, whose needs' scores follow one another in `scores`."""
    values = table(Values, plans)
    _tally_each(measure, groups, scores, values)
    return values


@kernel
def _score_each(
    needs: Table[Need],
    knots: Table[Knot],
    arrivals: Table[Arrival],
    edges: Ints,
    stages: Table[Stage],
    scores: Table[NeedScore],
) -> None:
    for k in range(len(needs)):
        received = arrivals[edges[k] : edges[k + 1]]
        for n in range(len(received)):
            received[n].used = consumed(needs[k], knots, received[n].time)
        score_need(needs[k], knots, received, len(received), stages[edges[k] + k :], scores[k])


class Receipts(NamedTuple):
    """Shipments and deliveries in any order, as four arrays of one length."""

    need: Ints  # −1 for one that goes to no need
    time: Floats
    quantity: Floats
    cost: Floats

    def followed_by(self, others: "Receipts") -> "Receipts":
        return Receipts(*(np.concatenate(pair) for pair in zip(self, others, strict=True)))


class Scored(NamedTuple):
    scores: Table[NeedScore]  # by need
    stages: Table[Stage]
    first_stage: Ints  # by need: where its stages start
    wasted_cost: float  # the money spent on what serves no need, or comes after the horizon

    def stages_of(self, need: int) -> Table[Stage]:
        return self.stages[self.first_stage[need] : self.first_stage[need] + self.scores[need].stages]


def score_receipts(needs: Table[Need], knots: Table[Knot], receipts: Receipts) -> Scored:
    """Score every need. What arrives before T₀ counts as arriving then."""
    serves = receipts.time < np.append(needs.horizon, -np.inf)[receipts.need]  # Need −1 is never in time.
    need = receipts.need[serves]
    time = np.maximum(receipts.time[serves], needs.start[need])
    order = np.lexsort((time, need))
    quantity, cost = receipts.quantity[serves][order], receipts.cost[serves][order]
    arrivals = table(Arrival, len(order), time=time[order], quantity=quantity, cost=cost)
    edges = group_edges(need[order], len(needs))
    stages, scores = table(Stage, len(order) + len(needs)), table(NeedScore, len(needs))
    _score_each(needs, knots, arrivals, edges, stages, scores)
    return Scored(scores, stages, edges[:-1] + np.arange(len(needs)), float(receipts.cost[~serves].sum()))

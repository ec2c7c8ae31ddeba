"""Simulated annealing on one plan, toward one part of the front.

A step makes a move at one need. If that upsets a limit, up to two more needs give or take the difference. Only the
needs that change are scored again.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table
from relief_core.jit import inline, kernel, view
from relief_core.model.scoring import Arrival, NeedScore, Stage, Value, score_need, tally
from relief_core.solver.encoding.archive import Archive, offer, wanted
from relief_core.solver.encoding.drawing import limits_charged, overdrawn_share
from relief_core.solver.encoding.evaluation import FALSE, ZERO, pick
from relief_core.solver.encoding.network import Network, Slot
from relief_core.solver.encoding.positions import allowed, quantities, times
from relief_core.solver.polish.drafts import AS_IT_IS, add, settle
from relief_core.solver.polish.markets import HARD_FROM, Markets, close, cool, energy, imbalance, shift, shift_by
from relief_core.solver.polish.moves import Patterns, absorb, adopt, hand_over, reshape

CHAIN = 3  # the most needs that one step touches
STEPS_PER_NEED = 10  # in a sweep, after which the prices and the temperature change
ADOPT, HAND_OVER = 0.08, 0.1  # the chances of these moves; otherwise a shipment is reshaped
SLOT_IN_USE = 0.4  # the chance that a move is aimed at a shipment, rather than at any slot
SCARCE, REDRAWS = 0.05, 2  # a slot whose stock is priced below this share of its need's loss is drawn again, so often
SWAP = 0.3  # the chance that a partner also undoes what the step did at the other depots that it uses
PARTNER_TRIES, PARTNER_OPENS = 24, 0.15  # slots looked at for a partner; the chance that an unused one will do
HOPE = 0.3  # a partner is sought only if the step would pay at prices that are better by this share
# Heat favours plans of many small shipments at odd times, since there are more of them. So each shipment costs this
# many temperatures, and half as many again if it is later than it need be. The charge vanishes as the plan cools.
FUSS = 4.0


class Goal(Record):
    """The least cost, where a unit of dissatisfaction costs `slope_over` above `level`, and `slope_under` below."""

    level: float
    slope_over: float
    slope_under: float
    cost_scale: float  # what one need costs; temperatures are shares of this
    sweeps: int  # in the whole schedule
    by_unmet: bool  # each need's share that is never served is capped, rather than each site's share S


class Standing(Record):
    """How one need's plan stands, beyond its score."""

    arrivals: int
    clutter: float  # see `FUSS`
    need: int


class Walk(NamedTuple):
    """One plan on its way, and room to try moves in."""

    goal: Table[Goal]  # one row
    position: Floats
    shipments: Table[Arrival]  # a need's arrivals are the rows from its first slot's number on
    standings: Table[Standing]  # by need
    scores: Table[NeedScore]  # by need
    markets: Markets
    turns: Ints  # the needs that steps are drawn from; those that matter more stand here more often
    patterns: Patterns
    drafts: Table[Arrival]  # the step in hand: an equal part for each link of its chain
    draft_standings: Table[Standing]  # by link
    draft_scores: Table[NeedScore]  # by link
    stages: Table[Stage]


@view
def _draft(walk: Walk, link: int) -> Table[Arrival]:
    return walk.drafts[link * (len(walk.drafts) // CHAIN) :]


@inline
def _shift_cap(net: Network, walk: Walk, k: int, score: NeedScore, sign: float) -> None:
    if walk.goal[0].by_unmet:
        shift(walk.markets, len(net.limits) + k, sign * score.unmet / net.needs[k].total)
    elif len(walk.markets.rows) > len(net.limits):
        shift(walk.markets, len(net.limits) + net.needs[k].site_number, sign * score.site_share)


@inline
def _appraise(net: Network, walk: Walk, link: int, k: int, count: int) -> None:
    """Settle and score need k's draft, and note how it shifts the markets."""
    need, draft, standing = net.needs[k], _draft(walk, link), walk.draft_standings[link]
    count = settle(net, need, draft, count)
    score_need(need, net.knots, draft, count, walk.stages, walk.draft_scores[link])
    standing.need, standing.arrivals, standing.clutter = k, count, count
    old, old_count = walk.shipments[need.first_slot :], walk.standings[k].arrivals
    for n in range(max(count, old_count)):
        if n < count:
            standing.clutter += 0.5 * (draft[n].time != net.slots[draft[n].slot].opens)
        if n < min(count, old_count) and draft[n].slot == old[n].slot and draft[n].time == old[n].time:
            if draft[n].quantity != old[n].quantity:
                shift_by(net, walk.markets, old[n], old[n].quantity, draft[n].quantity)
            continue
        if n < old_count:
            shift_by(net, walk.markets, old[n], old[n].quantity, 0.0)
        if n < count:
            shift_by(net, walk.markets, draft[n], 0.0, draft[n].quantity)
    _shift_cap(net, walk, k, walk.scores[k], -1.0)
    _shift_cap(net, walk, k, walk.draft_scores[link], 1.0)


@inline
def _commit(net: Network, walk: Walk, links: int) -> None:
    time, quantity = times(walk.position), quantities(walk.position)
    for link in range(links):
        k, draft = walk.draft_standings[link].need, _draft(walk, link)
        rows = walk.shipments[net.needs[k].first_slot :]
        for n in range(walk.standings[k].arrivals):
            time[rows[n].slot], quantity[rows[n].slot] = net.slots[rows[n].slot].opens, 0.0
        walk.standings[k], walk.scores[k] = walk.draft_standings[link], walk.draft_scores[link]
        for n in range(walk.standings[k].arrivals):
            rows[n] = draft[n]
            time[draft[n].slot], quantity[draft[n].slot] = draft[n].time, draft[n].quantity
    close(walk.markets, not FALSE)


@inline
def _load(net: Network, walk: Walk) -> float:
    """Take the plan from `walk.position`, which also clears the sums' rounding. Returns its dissatisfaction."""
    time, quantity, dissatisfaction = times(walk.position), quantities(walk.position), 0.0
    for k in range(len(walk.markets.rows)):
        walk.markets.rows[k].drawn = 0.0
    for k in range(len(net.needs)):
        count = ZERO
        walk.standings[k].arrivals, walk.scores[k].unmet, walk.scores[k].site_share = 0, 0.0, 0.0
        for r in range(net.needs[k].first_slot, net.needs[k].last_slot):
            if allowed(net.slots[r], quantity[r]) > 0 or net.slots[r].fixed:
                add(net, walk.drafts, count, r, time[r], quantity[r])
                count += 1
            time[r], quantity[r] = net.slots[r].opens, 0.0
        _appraise(net, walk, ZERO, k, count)
        _commit(net, walk, ZERO + 1)
        dissatisfaction += walk.scores[k].dissatisfaction
    return dissatisfaction


@inline
def value_of(net: Network, walk: Walk) -> Value:
    """The plan's value, from the scores and sums that the walk has kept up to date."""
    violation = 0.0
    for k in range(len(net.limits)):
        violation += overdrawn_share(walk.markets.rows[k].drawn, net.limits[k].amount)
    return tally(net.measure, net.sites, walk.scores, violation)


@inline
def _free_slot(net: Network, walk: Walk, k: int, rng: np.random.Generator) -> int:
    """One of need k's slots, more often one in use, and more often one whose stock is scarce."""
    need, count, r = net.needs[k], walk.standings[k].arrivals, -1
    for _ in range(1 + REDRAWS):
        if count and rng.random() < SLOT_IN_USE:
            r = walk.shipments[need.first_slot + pick(rng, count)].slot
        else:
            r = need.first_slot + pick(rng, need.last_slot - need.first_slot)
        if net.slots[r].is_timed or _unit_price(net, walk.markets, net.slots[r]) >= SCARCE * need.loss:
            break
    return r


@inline
def _unit_price(net: Network, markets: Markets, slot: Slot) -> float:
    """What the limits charge for one unit, in a slot whose limits do not depend on the time."""
    price = 0.0
    for row in range(slot.first_draw, slot.last_draw):
        price += net.draws[row].per_unit * markets.rows[net.draws[row].first_limit].price
    return price


@inline
def _left_at_the_end(net: Network, markets: Markets, slot: Slot) -> float:
    """How much more the slot could carry before one of its cumulative series is used up; below 0 if one is passed."""
    spare = slot.most
    for row in range(slot.first_draw, slot.last_draw):
        draw = net.draws[row]
        if draw.cumulative and draw.per_unit > 0:
            market = markets.rows[draw.last_limit - 1]
            spare = min(spare, (market.amount - market.drawn) / draw.per_unit)
    return spare


@inline
def _first_move(net: Network, walk: Walk, k: int, count: int, rng: np.random.Generator) -> int:
    """Edit need k's draft freely."""
    draw, patterns, draft = rng.random(), walk.patterns, walk.drafts
    choices = patterns.need_edges[k + 1] - patterns.need_edges[k]
    if draw < ADOPT and choices:
        return adopt(net, draft, count, patterns, patterns.need_edges[k] + pick(rng, choices), rng)
    r = _free_slot(net, walk, k, rng)
    if net.slots[r].fixed:
        return count
    if draw > 1 - HAND_OVER and count:
        giver = pick(rng, count)
        return count if net.slots[draft[giver].slot].fixed else hand_over(net, draft, count, giver, r, rng)
    return reshape(net, draft, count, r, _left_at_the_end(net, walk.markets, net.slots[r]), rng)


@inline
def _partner(
    net: Network, walk: Walk, limit: int, giving: bool, links: int, rng: np.random.Generator
) -> tuple[int, int]:
    """A slot that can draw on the limit, of a need that is not yet in the chain, and the row of that draw.

    It is most often a slot in use. Both numbers are −1 if none turns up.
    """
    time, quantity = times(walk.position), quantities(walk.position)
    first_user, users = net.limits[limit].first_user, net.limits[limit].last_user - net.limits[limit].first_user
    for _ in range(min(PARTNER_TRIES, 3 * users)):
        r = net.users[first_user + pick(rng, users)]
        slot = net.slots[r]
        if slot.need == walk.draft_standings[0].need or slot.need == walk.draft_standings[links - 1].need:
            continue
        if quantity[r] == 0 and (giving or rng.random() >= PARTNER_OPENS):
            continue
        for row in range(slot.first_draw, slot.last_draw):
            draw = net.draws[row]
            if draw.first_limit <= limit < draw.last_limit and draw.per_unit > 0:
                first, last = limits_charged(net, slot, draw, time[r])
                if quantity[r] == 0 or first <= limit < last:
                    return r, row
    return -1, -1


@inline
def _swap_back(net: Network, walk: Walk, draft: Table[Arrival], count: int, r: int) -> None:
    """Where the step so far changed a total that another of this draft's slots than r draws on, that slot undoes it."""
    for n in range(count):
        slot = net.slots[draft[n].slot]
        for row in range(slot.first_draw, slot.last_draw if draft[n].slot != r else slot.first_draw):
            draw = net.draws[row]
            change = walk.markets.rows[draw.last_limit - 1].shift
            if change != 0 and draw.cumulative and draw.per_unit > 0:
                draft[n].quantity, draft[n].rule = draft[n].quantity - change / draw.per_unit, AS_IT_IS
                break


@inline
def _level_energy(goal: Goal, dissatisfaction: float) -> float:
    return (dissatisfaction - goal.level) * (goal.slope_over if dissatisfaction > goal.level else goal.slope_under)


@inline
def _step(
    net: Network, walk: Walk, dissatisfaction: float, temperature: float, hard: bool, rng: np.random.Generator
) -> tuple[float, int]:
    """Try one chain of moves, and keep it if it passes. Returns the dissatisfaction, and how many plans were scored."""
    goal, markets = walk.goal[0], walk.markets
    k, r, row, limit, amount = walk.turns[pick(rng, len(walk.turns))], -1, -1, -1, 0.0
    allowance, own_change, lateness, unhappy = -temperature * math.log(1 - rng.random()), 0.0, 0.0, dissatisfaction
    for link in range(CHAIN):
        draft, count = _draft(walk, link), walk.standings[k].arrivals
        for n in range(count):
            draft[n] = walk.shipments[net.needs[k].first_slot + n]
        if link == 0:
            count = _first_move(net, walk, k, count, rng)
        else:
            count = absorb(net, draft, count, r, net.draws[row], limit, amount / net.draws[row].per_unit, rng)
            if rng.random() < SWAP:
                _swap_back(net, walk, draft, count, r)
        _appraise(net, walk, link, k, count)
        old, new = walk.scores[k], walk.draft_scores[link]
        lateness += new.lateness - old.lateness
        if lateness > 0:
            break
        own_change += new.cost - old.cost
        own_change += FUSS * temperature * (walk.draft_standings[link].clutter - walk.standings[k].clutter)
        unhappy += new.dissatisfaction - old.dissatisfaction
        change = at_best = own_change + _level_energy(goal, unhappy) - _level_energy(goal, dissatisfaction)
        for n in range(markets.touched[-1]):
            market = markets.rows[markets.touched[n]]
            if market.shift != 0:
                rise = energy(market, market.drawn + market.shift, hard) - energy(market, market.drawn, hard)
                change += rise
                at_best += rise if market.is_cap else market.price * (market.shift - HOPE * abs(market.shift))
        if change <= allowance or (lateness < 0 and not hard):
            _commit(net, walk, link + 1)
            return unhappy, link + 1
        if link == CHAIN - 1 or at_best > allowance:
            break
        limit, amount = imbalance(markets, hard, rng)
        r, row = _partner(net, walk, limit, amount < 0, link + 1, rng) if limit >= 0 else (-1, -1)
        if r < 0:
            break
        k = net.slots[r].need
    close(markets, FALSE)
    return dissatisfaction, link + 1


@kernel
def anneal(net: Network, walk: Walk, archive: Archive, first: int, last: int, rng: np.random.Generator) -> int:
    """Run sweeps `first` to `last` − 1 from `walk.position`, which moves with them. Returns how many plans were scored.

    Once the limits are hard, the plan is offered to the archive after each sweep.
    """
    goal, dissatisfaction, scored = walk.goal[0], _load(net, walk), 0
    for sweep in range(first, last):
        temperature, hard = cool(walk.markets, goal.cost_scale, sweep / goal.sweeps), sweep / goal.sweeps >= HARD_FROM
        for _ in range(STEPS_PER_NEED * len(net.needs)):
            dissatisfaction, links = _step(net, walk, dissatisfaction, temperature, hard, rng)
            scored += links
        if hard:
            value = value_of(net, walk)
            if wanted(archive, value):
                offer(archive, walk.position, value)
    return scored

"""Simulated annealing on one plan, toward one part of the front.

A step is an ejection chain. It makes a move at one need. If that upsets a limit, a *partner* at another need gives or
takes the difference, and so on, for up to three *links*. Only the needs that change are scored again.

The energy is the plan's cost, plus the price of its dissatisfaction (see `Goal`), plus what `soft_limits.py` adds.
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
from relief_core.solver.polish.moves import Patterns, absorb, adopt, hand_over, reshape
from relief_core.solver.polish.need_drafts import AS_IT_IS, add, settle
from relief_core.solver.polish.soft_limits import HARD_FROM, SoftLimits, close, cool, energy, imbalance, shift, shift_by

CHAIN = 3  # A step touches at most so many needs. Longer chains cost more to try, and are seldom accepted.
STEPS_PER_NEED = 10  # A sweep has so many steps for each need. Prices and temperature change only between sweeps.
ADOPT = 0.08  # With this chance a step adopts a whole pattern, which is a large jump and mostly refused.
HAND_OVER = 0.1  # With this chance it changes which slot carries a shipment. All other steps reshape one.
SLOT_IN_USE = 0.4  # With this chance a move goes to a shipment, since most slots are empty and would rarely be right.
# A slot whose limits are priced below this share of its need's loss competes with no other, so moves gain little there.
SCARCE = 0.05
REDRAWS = 2  # Such a slot is put back and another is drawn, up to this many times, so that it still gets some moves.
SWAP = 0.3  # With this chance a partner also undoes the step at its other depots, which makes the two needs trade.
PARTNER_TRIES = 24  # So many slots are looked at for a partner, which bounds the time spent on a limit with many users.
PARTNER_OPENS = 0.15  # An empty slot serves as a partner with this chance, since a new shipment seldom pays.
OPTIMISM = 0.3  # A partner is sought only if the step would pay at prices that are better by this share.
# Heat favours plans of many small shipments at odd times, since there are more of them. So each shipment costs this
# many temperatures, and half as many again if it is later than it need be. The charge vanishes as the plan cools.
CLUTTER_CHARGE = 4.0


class Goal(Record):
    """What a run minimises: cost, plus a price on dissatisfaction, which is summed over every need's stages.

    A unit of dissatisfaction costs `slope_over` above `level`, and `slope_under` below. A steep slope above and a
    gentle one below hold the plan near that level of the front.
    """

    level: float
    slope_over: float
    slope_under: float
    cost_scale: float  # what one need costs; temperatures are shares of this
    sweeps: int  # in the whole schedule
    by_unmet: bool  # each need's share that is never served is capped, rather than each group's share S


class NeedSummary(Record):
    """What the annealing keeps of one need's shipments, beside their score."""

    arrivals: int  # how many
    clutter: float  # how many, with half as much again for a late one; see `CLUTTER_CHARGE`
    need: int


class Walk(NamedTuple):
    """The state of one run: its plan, that plan's scores and limits, and working arrays for the step in hand."""

    goal: Table[Goal]  # one row
    position: Floats
    shipments: Table[Arrival]  # a need's arrivals are the rows from its first slot's number on
    summaries: Table[NeedSummary]  # by need
    scores: Table[NeedScore]  # by need
    soft_limits: SoftLimits
    turns: Ints  # each step starts at a need from this list, in which those with more at stake stand more often
    patterns: Patterns
    drafts: Table[Arrival]  # the step in hand: an equal part for each link of its chain
    draft_summaries: Table[NeedSummary]  # by link
    draft_scores: Table[NeedScore]  # by link
    stages: Table[Stage]


@view
def _draft(walk: Walk, link: int) -> Table[Arrival]:
    return walk.drafts[link * (len(walk.drafts) // CHAIN) :]


@inline
def _shift_cap(net: Network, walk: Walk, k: int, score: NeedScore, sign: float) -> None:
    """Add a need's score to its cap, or with a `sign` of −1 take it off. The caps follow the network's limits."""
    if walk.goal[0].by_unmet:
        shift(walk.soft_limits, len(net.limits) + k, sign * score.unmet / net.needs[k].total)
    elif len(walk.soft_limits.rows) > len(net.limits):
        shift(walk.soft_limits, len(net.limits) + net.needs[k].group, sign * score.group_share)


@inline
def _shift_limits(
    net: Network, soft_limits: SoftLimits, old: Table[Arrival], old_count: int, new: Table[Arrival], new_count: int
) -> None:
    """Note how the limits shift if the `new` shipments replace the `old`. Both lists are in order of time.

    The lists are walked side by side, so that the many shipments that a move leaves alone cost no work.
    """
    i = j = 0
    while i < old_count or j < new_count:
        old_time, new_time = old[i].time if i < old_count else math.inf, new[j].time if j < new_count else math.inf
        if old_time == new_time and old[i].slot == new[j].slot:
            if old[i].quantity != new[j].quantity:
                shift_by(net, soft_limits, old[i], old[i].quantity, new[j].quantity)
            i, j = i + 1, j + 1
        elif old_time < new_time or (old_time == new_time and old_count - i >= new_count - j):
            shift_by(net, soft_limits, old[i], old[i].quantity, 0.0)
            i += 1
        else:
            shift_by(net, soft_limits, new[j], 0.0, new[j].quantity)
            j += 1


@inline
def _appraise(net: Network, walk: Walk, link: int, k: int, count: int) -> None:
    """Settle and score need k's draft, and note how it shifts the limits."""
    need, draft, summary = net.needs[k], _draft(walk, link), walk.draft_summaries[link]
    count = settle(net, need, draft, count)
    score_need(need, net.knots, draft, count, walk.stages, walk.draft_scores[link])
    summary.need, summary.arrivals, summary.clutter = k, count, count
    for n in range(count):
        summary.clutter += 0.5 * (draft[n].time != net.slots[draft[n].slot].opens)
    _shift_limits(net, walk.soft_limits, walk.shipments[need.first_slot :], walk.summaries[k].arrivals, draft, count)
    _shift_cap(net, walk, k, walk.scores[k], -1.0)
    _shift_cap(net, walk, k, walk.draft_scores[link], 1.0)


@inline
def _commit(net: Network, walk: Walk, links: int) -> None:
    """Accept the step in hand: its drafts become the plan."""
    time, quantity = times(walk.position), quantities(walk.position)
    for link in range(links):
        k, draft = walk.draft_summaries[link].need, _draft(walk, link)
        rows = walk.shipments[net.needs[k].first_slot :]
        for n in range(walk.summaries[k].arrivals):
            time[rows[n].slot], quantity[rows[n].slot] = net.slots[rows[n].slot].opens, 0.0
        walk.summaries[k], walk.scores[k] = walk.draft_summaries[link], walk.draft_scores[link]
        for n in range(walk.summaries[k].arrivals):
            rows[n] = draft[n]
            time[draft[n].slot], quantity[draft[n].slot] = draft[n].time, draft[n].quantity
    close(walk.soft_limits, not FALSE)


@inline
def _read_position(net: Network, walk: Walk) -> float:
    """Take the plan from `walk.position`, which also clears the sums' rounding. Returns its dissatisfaction."""
    time, quantity, dissatisfaction = times(walk.position), quantities(walk.position), 0.0
    for k in range(len(walk.soft_limits.rows)):
        walk.soft_limits.rows[k].drawn = 0.0
    for k in range(len(net.needs)):
        count = ZERO
        walk.summaries[k].arrivals, walk.scores[k].unmet, walk.scores[k].group_share = 0, 0.0, 0.0
        for slot_number in range(net.needs[k].first_slot, net.needs[k].last_slot):
            if allowed(net.slots[slot_number], quantity[slot_number]) > 0 or net.slots[slot_number].fixed:
                add(net, walk.drafts, count, slot_number, time[slot_number], quantity[slot_number])
                count += 1
            time[slot_number], quantity[slot_number] = net.slots[slot_number].opens, 0.0
        _appraise(net, walk, ZERO, k, count)
        _commit(net, walk, ZERO + 1)
        dissatisfaction += walk.scores[k].dissatisfaction
    return dissatisfaction


@inline
def value_of(net: Network, walk: Walk) -> Value:
    """The plan's value, from the scores and sums that the walk has kept up to date."""
    violation = 0.0
    for k in range(len(net.limits)):
        violation += overdrawn_share(walk.soft_limits.rows[k].drawn, net.limits[k].amount)
    return tally(net.measure, net.groups, walk.scores, violation)


@inline
def _pick_slot(net: Network, walk: Walk, k: int, rng: np.random.Generator) -> int:
    """One of need k's slots, more often one in use, and more often one whose stock is scarce."""
    need, count, slot_number = net.needs[k], walk.summaries[k].arrivals, -1
    for _ in range(1 + REDRAWS):
        if count and rng.random() < SLOT_IN_USE:
            slot_number = walk.shipments[need.first_slot + pick(rng, count)].slot
        else:
            slot_number = need.first_slot + pick(rng, need.last_slot - need.first_slot)
        slot = net.slots[slot_number]
        if slot.is_timed or _unit_price(net, walk.soft_limits, slot) >= SCARCE * need.loss:
            break
    return slot_number


@inline
def _unit_price(net: Network, soft_limits: SoftLimits, slot: Slot) -> float:
    """What the limits charge for one unit, in a slot whose limits do not depend on the time."""
    price = 0.0
    for row in range(slot.first_draw, slot.last_draw):
        price += net.draws[row].per_unit * soft_limits.rows[net.draws[row].first_limit].price
    return price


@inline
def _left_at_the_end(net: Network, soft_limits: SoftLimits, slot: Slot) -> float:
    """How much more the slot could carry before one of its cumulative series is used up; below 0 if one is passed."""
    spare = slot.most
    for row in range(slot.first_draw, slot.last_draw):
        draw = net.draws[row]
        if draw.cumulative and draw.per_unit > 0:
            soft_limit = soft_limits.rows[draw.last_limit - 1]
            spare = min(spare, (soft_limit.amount - soft_limit.drawn) / draw.per_unit)
    return spare


@inline
def _first_move(net: Network, walk: Walk, k: int, count: int, rng: np.random.Generator) -> int:
    """Make the step's first move, on need k's draft. Returns how many rows that then has."""
    chance, patterns, draft = rng.random(), walk.patterns, walk.drafts
    choices = patterns.need_edges[k + 1] - patterns.need_edges[k]
    if chance < ADOPT and choices:
        return adopt(net, draft, count, patterns, patterns.need_edges[k] + pick(rng, choices), rng)
    slot_number = _pick_slot(net, walk, k, rng)
    if net.slots[slot_number].fixed:
        return count
    if chance > 1 - HAND_OVER and count:
        giver = pick(rng, count)
        return count if net.slots[draft[giver].slot].fixed else hand_over(net, draft, count, giver, slot_number, rng)
    return reshape(net, draft, count, slot_number, _left_at_the_end(net, walk.soft_limits, net.slots[slot_number]), rng)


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
        slot_number = net.users[first_user + pick(rng, users)]
        slot = net.slots[slot_number]
        if slot.need == walk.draft_summaries[0].need or slot.need == walk.draft_summaries[links - 1].need:
            continue
        if quantity[slot_number] == 0 and (giving or rng.random() >= PARTNER_OPENS):
            continue
        for row in range(slot.first_draw, slot.last_draw):
            draw = net.draws[row]
            if draw.first_limit <= limit < draw.last_limit and draw.per_unit > 0:
                first, last = limits_charged(net, slot, draw, time[slot_number])
                if quantity[slot_number] == 0 or first <= limit < last:
                    return slot_number, row
    return -1, -1


@inline
def _swap_back(net: Network, walk: Walk, draft: Table[Arrival], count: int, slot_number: int) -> None:
    """Let each shipment but that of `slot_number` undo what the step so far has changed in a stock that it uses."""
    for n in range(count):
        slot = net.slots[draft[n].slot]
        for row in range(slot.first_draw, slot.last_draw if draft[n].slot != slot_number else slot.first_draw):
            draw = net.draws[row]
            change = walk.soft_limits.rows[draw.last_limit - 1].shift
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
    goal, soft_limits = walk.goal[0], walk.soft_limits
    k, slot_number, row, limit, amount = walk.turns[pick(rng, len(walk.turns))], -1, -1, -1, 0.0
    # By the Metropolis rule, the step is accepted if it raises the energy by no more than `allowance`.
    allowance = -temperature * math.log(1 - rng.random())
    cost_change, lateness_change, new_dissatisfaction = 0.0, 0.0, dissatisfaction
    for link in range(CHAIN):
        draft, count = _draft(walk, link), walk.summaries[k].arrivals
        for n in range(count):
            draft[n] = walk.shipments[net.needs[k].first_slot + n]
        if link == 0:
            count = _first_move(net, walk, k, count, rng)
        else:
            count = absorb(net, draft, count, slot_number, net.draws[row], limit, amount / net.draws[row].per_unit, rng)
            if rng.random() < SWAP:
                _swap_back(net, walk, draft, count, slot_number)
        _appraise(net, walk, link, k, count)
        old, new = walk.scores[k], walk.draft_scores[link]
        lateness_change += new.lateness - old.lateness
        if lateness_change > 0:
            break
        cost_change += new.cost - old.cost
        cost_change += CLUTTER_CHARGE * temperature * (walk.draft_summaries[link].clutter - walk.summaries[k].clutter)
        new_dissatisfaction += new.dissatisfaction - old.dissatisfaction
        # `at_best` is what the change could come to if a partner evened out the limits on good terms.
        change = at_best = cost_change + _level_energy(goal, new_dissatisfaction) - _level_energy(goal, dissatisfaction)
        for n in range(soft_limits.touched[-1]):
            soft_limit = soft_limits.rows[soft_limits.touched[n]]
            if soft_limit.shift != 0:
                drawn, more = soft_limit.drawn, soft_limit.shift
                rise = energy(soft_limit, drawn + more, hard) - energy(soft_limit, drawn, hard)
                change += rise
                at_best += rise if soft_limit.is_cap else soft_limit.price * (more - OPTIMISM * abs(more))
        # While the limits are soft, a step that shortens a wait past the delay limit is accepted at any cost.
        if change <= allowance or (lateness_change < 0 and not hard):
            _commit(net, walk, link + 1)
            return new_dissatisfaction, link + 1
        if link == CHAIN - 1 or at_best > allowance:
            break
        limit, amount = imbalance(soft_limits, hard, rng)
        slot_number, row = _partner(net, walk, limit, amount < 0, link + 1, rng) if limit >= 0 else (-1, -1)
        if slot_number < 0:
            break
        k = net.slots[slot_number].need
    close(soft_limits, FALSE)
    return dissatisfaction, link + 1


@kernel
def anneal(net: Network, walk: Walk, archive: Archive, first: int, last: int, rng: np.random.Generator) -> int:
    """Run sweeps `first` to `last` − 1 from `walk.position`, which moves with them. Returns how many plans were scored.

    Once the limits are hard, the plan is offered to the archive after each sweep.
    """
    goal, dissatisfaction, scored = walk.goal[0], _read_position(net, walk), 0
    for sweep in range(first, last):
        progress = sweep / goal.sweeps
        temperature, hard = cool(walk.soft_limits, goal.cost_scale, progress), progress >= HARD_FROM
        for _ in range(STEPS_PER_NEED * len(net.needs)):
            dissatisfaction, links = _step(net, walk, dissatisfaction, temperature, hard, rng)
            scored += links
        if hard:
            value = value_of(net, walk)
            if wanted(archive, value):
                offer(archive, walk.position, value)
    return scored

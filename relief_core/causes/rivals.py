"""Who took the limits that a need found used up, and what sets each of them apart from that need."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats
from relief_core.causes.best_case import Obstacle
from relief_core.model.demand import NeedName, demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limit_words import FULL
from relief_core.model.plan import Plan
from relief_core.model.transport import transport_of
from relief_core.scenario.traits import judges_the_worst

# A rival has the first of these that is true of it.
Standing = Literal["same_site", "more_urgent", "dearer_item", "delay_limit", "fairness", "nearer", "no_more_urgent"]
AT_THE_FLOOR = 0.005  # A search leaves the needs that it lifts for fairness within this of the plan's satisfaction.


class Taking(NamedTuple):
    """What one shipment to a rival took of a limit."""

    rival: NeedName
    obstacle: Obstacle
    amount: float


def _lifted_for_fairness(plan: Plan) -> Flags:
    """By need: whether giving it less would lower the plan's satisfaction, where that is the worst-served's."""
    demand = demand_of(plan.scenario)
    if not judges_the_worst(plan.scenario) or plan.satisfaction <= 0:
        return np.zeros(len(demand.needs), bool)
    groups, group = demand.groups, demand.needs.group
    shares = np.minimum(np.bincount(group, plan.scored.scores.group_share, len(groups)), 1)
    levels = (1 - shares**groups.exponent) / groups.cover
    return (levels[group] <= plan.satisfaction + AT_THE_FLOOR) & (demand.needs.weight > 0)


class Rivals:
    """What the shipments of one plan draw on each limit."""

    def __init__(self, plan: Plan) -> None:
        cargo, scenario = plan.cargo, plan.scenario
        self.plan, self.charges = plan, limits_of(scenario).charges(cargo.way, cargo.item, cargo.departure)
        self.taken = self.charges.amounts(cargo.quantity)
        needs, transport = demand_of(scenario).needs, transport_of(scenario)
        # These are by shipment. One that serves no need has the number −1, and reads the value that is appended.
        self.site = transport.ways.site[cargo.way]
        self.loss = np.append(needs.loss, 0.0)[cargo.need]
        self.at_delay_limit = np.append(plan.scored.scores.longest_delay >= FULL * needs.max_delay, False)[cargo.need]
        self.lifted = np.append(_lifted_for_fairness(plan), False)[cargo.need]
        self.urgency = np.array([site.urgency for site in scenario.sites])

    def drawn_without(self, need: int) -> Floats:
        """By limit: what all other needs take from it."""
        by_others = self.taken * (self.plan.cargo.need[self.charges.shipment] != need)
        return np.bincount(self.charges.limit, by_others, len(limits_of(self.plan.scenario).rows)).astype(float)

    def of(self, need: int, obstacles: Sequence[Obstacle]) -> dict[Standing, list[Taking]]:
        """What others took of the limits in `obstacles`. A shipment that drew on several is listed once."""
        cargo, charges, transport = self.plan.cargo, self.charges, transport_of(self.plan.scenario)
        row, ways = demand_of(self.plan.scenario).needs[need], transport.ways
        first_met = {obstacle.limit: obstacle for obstacle in reversed(obstacles)}
        is_rival = (cargo.need[charges.shipment] != need) & (self.taken > 0)
        entries = np.flatnonzero(is_rival & np.isin(charges.limit, list(first_met)))
        shipment, first_entry = np.unique(charges.shipment[entries], return_index=True)
        entries = entries[first_entry]
        met = [first_met[limit] for limit in charges.limit[entries].tolist()]
        way, per_unit = np.array([o.way for o in met], np.int64), np.array([o.per_unit for o in met])
        their_way, their_item = cargo.way[shipment], cargo.item[shipment]
        is_cheaper = transport.unit_costs(their_way, their_item) < transport.unit_costs(way, their_item)
        saves_more = self.loss[shipment] * per_unit > row.loss * charges.per_unit[entries]
        tests: dict[Standing, Flags] = {
            "same_site": self.site[shipment] == row.site_number,
            "more_urgent": self.urgency[self.site[shipment]] > self.urgency[row.site_number],
            "dearer_item": (their_item != row.item_number) & saves_more,
            "delay_limit": self.at_delay_limit[shipment],
            "fairness": self.lifted[shipment],
            "nearer": is_cheaper | (ways.travel_time[their_way] < ways.travel_time[way]),
            "no_more_urgent": np.ones(len(shipment), bool),
        }
        standings, first_true = list(tests), np.argmax(list(tests.values()), axis=0)
        found: dict[Standing, list[Taking]] = defaultdict(list)
        columns = shipment.tolist(), first_true.tolist(), met, self.taken[entries].tolist()
        for number, test, obstacle, taken in zip(*columns, strict=True):
            sent = self.plan.rows[number]
            found[standings[test]].append(Taking(NeedName(sent.site, sent.item), obstacle, taken))
        return found

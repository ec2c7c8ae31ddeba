"""Routes on which a plan can send an item in fractions, but on which no whole number of units makes a valid load."""

import math
from typing import NamedTuple

import numpy as np

from relief_core.edits.targets import SetNumbers, Target
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.scoring import QUANTITY_TOLERANCE
from relief_core.model.shipments import label_of, shipment_on
from relief_core.model.transport import transport_of
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import number


class Misfit(NamedTuple):
    """A way and an item, by their numbers, for which no whole number of units makes a valid load."""

    way: int
    item: int
    fullest_load: float  # the weight of the most whole units that one shipment can hold; 0 if not even one fits


def load_misfits(scenario: Scenario) -> list[Misfit]:
    """A shipment is held down by its way's largest load, and by every limit that it draws on."""
    transport, needed = transport_of(scenario), demand_of(scenario).need_at >= 0
    ways = transport.ways
    way, item = np.nonzero(needed[ways.site] & (ways.opens < ways.closes)[:, None])
    capacity, weight = limits_of(scenario).capacity(way, item), transport.weights[item]
    heaviest = np.minimum(ways.max_load[way], capacity.in_one_shipment * weight)
    fullest = np.floor(heaviest / weight * (1 + QUANTITY_TOLERANCE / 2)) * weight
    lightest = ways.min_load[way] * (1 - QUANTITY_TOLERANCE / 2)
    # Less than one unit of stock is a remainder that stays behind, and no fault of the way.
    carries_fractions = (capacity.in_all >= 1) & (heaviest > 0) & (heaviest >= lightest)
    misfits = carries_fractions & ((fullest < lightest) | (fullest == 0))
    return list(map(Misfit, way[misfits].tolist(), item[misfits].tolist(), fullest[misfits].tolist()))


def workable_minimums(scenario: Scenario) -> dict[str, float]:
    """By depot: the lower minimum shipment at which whole loads fit, for those that need one."""
    minimums: dict[str, float] = {}
    for misfit in load_misfits(scenario):
        if misfit.fullest_load:
            depot = transport_of(scenario).names[misfit.way].depot
            minimums[depot] = min(minimums.get(depot, math.inf), float(f"{misfit.fullest_load:.12g}"))
    return minimums


def lower_minimums(scenario: Scenario) -> SetNumbers:
    """The change that gives each depot its workable minimum shipment."""
    minimums = workable_minimums(scenario)
    return SetNumbers.of({Target("depots", (depot,), "min_shipment"): least for depot, least in minimums.items()})


def about_whole_loads(scenario: Scenario) -> list[str]:
    """Warnings that name the routes, and what would mend them."""

    def places(misfits: list[Misfit]) -> str:
        ways, items = transport_of(scenario).names, list(transport_of(scenario).item_at)
        return listed([label_of(shipment_on(ways[way], 0.0, 0.0, items[item])) for way, item, _ in misfits], 4)

    misfits, warnings = load_misfits(scenario), []
    if too_light := [misfit for misfit in misfits if misfit.fullest_load]:
        mends = [f"{number(least, 8)} at {depot}" for depot, least in workable_minimums(scenario).items()]
        warnings.append(
            f"No whole load fits on {places(too_light)}: the most whole units that one shipment can hold weigh less "
            f"than the minimum shipment, so no order can go there. Lower the minimum shipment to {listed(mends, 4)}."
        )
    if too_heavy := [misfit for misfit in misfits if not misfit.fullest_load]:
        warnings.append(
            f"No whole load fits on {places(too_heavy)}: one unit weighs more than a shipment can, so no order can go "
            "there. Raise the largest load or the send limit, or count in smaller units."
        )
    return warnings

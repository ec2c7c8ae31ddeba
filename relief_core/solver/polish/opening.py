"""The opening of an `enhanced` search: prices for the cheapest plan, and a first feasible plan.

It depends on neither seed nor effort. So a delay limit at which it once found a plan is one at which every search does.
"""

from typing import NamedTuple

import numpy as np

from relief_core.solver.encoding.archive import Archive
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import empty_position
from relief_core.solver.monitor import Monitor
from relief_core.solver.polish.patterns import PatternPricer
from relief_core.solver.polish.refit import polish_and_refit
from relief_core.solver.polish.runs import AnnealingTask
from relief_core.solver.polish.starts import Start, start_from
from relief_core.solver.prices.master import Master
from relief_core.solver.prices.offers import pricing_data_of
from relief_core.solver.prices.pricing import FrontTarget
from relief_core.solver.prices.tracing import FrontPoint, front_point

# No shipment below CRUMB of a need's total is offered, unless it is a FAIR_PART of all that its slot can carry.
CRUMB, FAIR_PART = 1e-3, 0.1
TOLERANCE, MOST_ROUNDS = 1e-3, 60  # of the prices: closer ones would not give better starts
FEW_SLOTS = 2000  # past so many, each round is slow, and the tolerance grows with the square root
STEPS_A_SLOT, FEWEST_STEPS, MOST_STEPS = 40, 10_000, 400_000  # of the first run
TRIES = (0.55, 0.3, 0.0)  # how cool the runs start, until one finds a plan. Each is twice as long as the last


class Opening(NamedTuple):
    master: Master
    point: FrontPoint
    start: Start


def without_crumbs(net: Network) -> Network:
    """The network with a floor under each shipment. It is never below both one unit and `CRUMB` of the need.

    The floor is a share of the need wherever it can be, so that the unit of quantity does not change the plans.
    """
    slots = net.slots.copy()
    floor = np.minimum(CRUMB * net.needs.total[slots.need], np.maximum(FAIR_PART * slots.most, 1.0))
    slots.least = np.where(slots.fixed, slots.least, np.maximum(slots.least, floor))
    slots.most[slots.most < slots.least] = 0
    return net._replace(slots=slots)


def tolerance_for(net: Network) -> float:
    return TOLERANCE * max(len(net.slots) / FEW_SLOTS, 1) ** 0.5


def open_search(net: Network, archive: Archive, monitor: Monitor) -> Opening:
    """Offer the first plans to the archive."""
    archive.gather(net, empty_position(net)[None])
    master = Master(PatternPricer(net, pricing_data_of(net, deliveries=False)), monitor.stopping)
    solution = master.solve(FrontTarget(), tolerance_for(net), MOST_ROUNDS)
    start = start_from(master, solution)
    archive.gather(net, start.position[None])
    steps, rng = min(FEWEST_STEPS + STEPS_A_SLOT * len(net.slots), MOST_STEPS), np.random.default_rng(0)
    for turn, cooled in enumerate(TRIES if net.has_choices() else ()):
        aim = AnnealingTask(start.position, start.prices, steps * 2**turn, cooled, patterns=start.patterns)
        outcome = polish_and_refit(net, aim, rng, monitor)
        archive.gather(net, outcome.plans)
        monitor.evaluations += outcome.scored
        if len(archive.front()) or not solution.is_feasible:
            break
    return Opening(master, front_point(master, solution), start)

"""A scenario simple enough to work out by hand, and a random stream that a test writes itself."""

import numpy as np

from relief_core import load_scenario
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import position_with

NEAR, MID, FAR = range(3)  # the village's slots


def village(stocks=(100, 100, 100), sites=("Village",), **settings):
    """Each site uses 1 a unit of time for 100. Routes open at 0, 20 and 50, and cost 3, 2 and 1 a unit.

    A unit short costs 100, and half of it must be made up.
    """
    depots = ["Near", "Mid", "Far"]
    return load_scenario(
        {
            "settings": {"material": "urgent", "response_time": 0, "shortage_loss": 75, "excess_cost": 0}
            | {"backlog_share": 0.5, **settings},
            "sites": [
                {"name": site, "urgency": 0.5, "demand": 100, "horizon": 100, "curve": "steady"} for site in sites
            ],
            "depots": [{"name": name, "stock": stock} for name, stock in zip(depots, stocks, strict=True)],
            "routes": [
                {"depot": depot, "site": site, "earliest": earliest, "unit_cost": cost}
                for site in sites
                for depot, earliest, cost in zip(depots, (0, 20, 50), (3, 2, 1), strict=True)
            ],
        }
    )


def village_net(*arguments, **settings):
    return network_of(village(*arguments, **settings))


def position(quantities, times=(0, 20, 50)):
    return position_with(np.array(times, float), np.array(quantities, float))


class Draws:
    """Gives the listed numbers in turn, and fails if more are asked for."""

    def __init__(self, *values):
        self.values = list(values)

    def random(self):
        return self.values.pop(0)

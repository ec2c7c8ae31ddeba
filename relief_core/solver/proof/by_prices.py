"""The bound by prices: at any prices, the needs' least costs less the limits' worth is a cost that no plan undercuts.

The prices come from a linear program, but the bound does not rest on it. It is worked out afresh from the prices, so a
poor or badly scaled program can only make it loose.
"""

import math
from collections.abc import Callable

import numpy as np

from relief_core.model.consumption import MIDWAY_PEAK
from relief_core.model.transport import QUANTITY_TOLERANCE
from relief_core.solver.encoding.network import Network
from relief_core.solver.prices.master import Master, MasterSolution
from relief_core.solver.prices.offers import pricing_data_of
from relief_core.solver.prices.pricing import FrontTarget, Prices, no_prices, value_of_limits
from relief_core.solver.proof.spells import SpellPricer

MOST_ROUNDS = 150  # of trading prices for plans; most scenarios take 15 to 60
LEVEL_ROUNDING = 1e-9  # near 1, a level's last digit stands for a wide range of shortages
ROUNDING = 1e-12  # of the sums that a bound is the difference of


class PriceBound:
    def __init__(self, net: Network, stop: Callable[[], bool]) -> None:
        self.net, pricer = net, SpellPricer(net, pricing_data_of(net))
        curved = ((net.needs.curve == MIDWAY_PEAK) & np.isfinite(pricer.data.subproblems.max_delay)).any()
        self._fine_pricer = SpellPricer(net, pricing_data_of(net, fine=True)) if curved else pricer
        self.master = Master(pricer, stop)

    def find_prices(self, level: float, tolerance: float, until_feasible: bool = False) -> MasterSolution:
        """Find good prices for plans whose `worst_site` is at least `level`."""
        return self.master.solve(
            FrontTarget(level), tolerance, MOST_ROUNDS, lambda prices: self.rules_out(prices, level), until_feasible
        )

    def _surplus(self, prices: Prices, level: float, cost_weight: float) -> float:
        level = max(level - LEVEL_ROUNDING, 0.0)
        prices = prices if level > 0 else prices._replace(sites=no_prices(self.net).sites)
        costs, worth = (
            self._fine_pricer.least_costs(prices, level, cost_weight).sum(),
            value_of_limits(self.net, prices, level),
        )
        return float(costs * (1 - math.copysign(ROUNDING, costs)) - worth * (1 + QUANTITY_TOLERANCE + ROUNDING))

    def least_cost(self, prices: Prices, level: float = 0.0) -> float:
        """No feasible plan that reaches `level` costs less. It is infinite if some need alone has no plan."""
        return max(self._surplus(prices, level, 1.0), 0.0) + self.net.measure.fixed_cost

    def rules_out(self, prices: Prices, level: float = 0.0) -> bool:
        """Whether these prices prove that no feasible plan reaches `level`.

        They do if the needs, with all their own costs forgiven, must still pay more than all the limits are worth.
        """
        return self._surplus(prices, level, 0.0) > 0

    def unavoidable_bills(self, prices: Prices) -> np.ndarray:
        """By need: the least that it must pay for limits at these prices. Infinite if it has no plan at all."""
        return self._fine_pricer.least_costs(prices, 0.0, 0.0)

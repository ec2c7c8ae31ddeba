"""The bound by prices, which is the Lagrangian bound.

At any prices, no plan costs less than the needs' least priced costs, less the value of the limits. Good prices come
from column generation, but the bound does not rest on its linear program. It is worked out afresh from the prices, so a
poor or badly scaled program can only make it loose.
"""

import math
from collections.abc import Callable

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.consumption import MIDWAY_PEAK
from relief_core.model.scoring import QUANTITY_TOLERANCE
from relief_core.solver.encoding.network import Network
from relief_core.solver.prices.master import MasterSolution, prepared_master
from relief_core.solver.prices.offers import pricing_data_of
from relief_core.solver.prices.pricing import FrontTarget, Prices, value_of_limits
from relief_core.solver.proof.spells import SpellPricer

# Column generation ends after so many rounds. Most scenarios take 15 to 60, and ending early only loosens the bound.
MOST_ROUNDS = 150
# The prices of pooled periods are found to this share of the bound, so that one more limit costs it nothing visible.
POOLED_TOLERANCE = 1e-5
# A level is lowered by this much first, since near 1 its last digit stands for a wide range of shortages.
LEVEL_ROUNDING = 1e-9
# The bound is the difference of two large sums, so each is moved by this share of itself in the safe direction.
SUM_ROUNDING = 1e-12


class PriceBound:
    def __init__(self, net: Network, stop: Callable[[], bool]) -> None:
        self.net, pricer = net, SpellPricer(net, pricing_data_of(net))
        self.master = prepared_master(
            pricer, stop, lambda rough: rough.solve(FrontTarget(), POOLED_TOLERANCE, MOST_ROUNDS)
        )
        # Coarse corners are enough to find prices. To prove a bound at them, some curves need fine ones.
        curved = ((net.needs.curve == MIDWAY_PEAK) & np.isfinite(pricer.data.subproblems.max_delay)).any()
        self._fine_pricer = SpellPricer(net, pricing_data_of(net, fine=True)) if curved else pricer

    def find_prices(self, level: float, tolerance: float, until_feasible: bool = False) -> MasterSolution:
        """Good prices for plans whose `worst_site` is at least `level`. The other arguments are `Master.solve`'s."""
        return self.master.solve(
            FrontTarget(level), tolerance, MOST_ROUNDS, lambda prices: self.rules_out(prices, level), until_feasible
        )

    def _lagrangian(self, prices: Prices, level: float, cost_weight: float) -> float:
        """It allows for plans that overdraw each limit by as much as the model tolerates."""
        level = max(level - LEVEL_ROUNDING, 0.0)
        prices = prices.at_level(level)
        by_need = self._fine_pricer.least_costs(prices, level, cost_weight)
        if cost_weight == 1 and level == 0:
            by_need = np.maximum(by_need, self._fine_pricer.least_costs_by_shipments(prices))
        costs = by_need.sum()
        limits = value_of_limits(self.net, prices, level) * (1 + QUANTITY_TOLERANCE + SUM_ROUNDING)
        return float(costs * (1 - math.copysign(SUM_ROUNDING, costs)) - limits)

    def least_cost(self, prices: Prices, level: float = 0.0) -> float:
        """No feasible plan that reaches `level` costs less. It is infinite if some need alone has no plan."""
        return max(self._lagrangian(prices, level, 1.0), 0.0) + self.net.measure.fixed_cost

    def rules_out(self, prices: Prices, level: float = 0.0) -> bool:
        """Whether these prices prove that no feasible plan reaches `level`; that is, are a Farkas certificate.

        They do if the needs, with transport and losses set to 0, must still pay more than the value of all the limits.
        """
        return self._lagrangian(prices, level, 0.0) > 0

    def least_payments(self, prices: Prices) -> Floats:
        """By need: the least that it must pay for limits at these prices. Infinite if it has no plan at all."""
        return self._fine_pricer.least_costs(prices, 0.0, 0.0)

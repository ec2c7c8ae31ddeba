"""What the master and the pricing problems exchange: prices one way, and columns the other."""

from typing import NamedTuple, Protocol

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table
from relief_core.model.scoring import share_caps
from relief_core.solver.encoding.network import Network
from relief_core.solver.prices.offers import PricingData, taken_from_limits


class FrontTarget(NamedTuple):
    """What is being minimised."""

    level: float = 0.0  # the floor on `worst_site`
    slope: float = 0.0  # the cost of a unit of dissatisfaction, for `stages`


class Prices(NamedTuple):
    limits: Floats  # of one unit of each limit
    sites: Floats  # of one unit of each site's share S

    def toward(self, other: "Prices", share: float) -> "Prices":
        return Prices(*(own + share * (theirs - own) for own, theirs in zip(self, other, strict=True)))


class MasterColumn(Record):
    """One need's plan."""

    need: int
    cost: float  # infinite if the need has no plan
    dissatisfaction: float
    site_share: float
    room: float  # the least value of `shortage_allowances` under which the pricer could have proposed it
    rows: int  # how many purchases it has


class Purchase(Record):
    offer: int
    time: float
    quantity: float


class ColumnSet(NamedTuple):
    plans: Table[MasterColumn]
    purchases: Table[Purchase]  # plan after plan

    def owners(self) -> Ints:
        """By purchase: the plan that it belongs to."""
        return np.repeat(np.arange(len(self.plans)), self.plans.rows)

    def only(self, chosen: np.ndarray) -> "ColumnSet":
        """The plans that `chosen` flags."""
        return ColumnSet(self.plans[chosen], self.purchases[np.repeat(chosen, self.plans.rows)])


class Pricer(Protocol):
    net: Network
    data: PricingData

    def best_columns(self, prices: Prices, target: FrontTarget) -> ColumnSet:
        """One plan for each need."""


def unavoidable(net: Network, data: PricingData) -> Floats:
    """By need: the least that is counted short, of what it uses before anything can arrive."""
    forgiven = net.needs.once * net.needs.backlog_share * (1 - net.needs.late_share)
    return (1 - forgiven) * data.subproblems.unavoidable


def _unavoidable_shares(net: Network, data: PricingData) -> Floats:
    return np.bincount(net.needs.site_number, net.needs.weight * unavoidable(net, data), len(net.sites)).astype(float)


def shortage_allowances(net: Network, data: PricingData, level: float) -> Floats:
    """By need: the most that can be counted short, beyond the unavoidable, if its site is to reach `level`."""
    spare = share_caps(net.sites, level) - _unavoidable_shares(net, data)
    weight = net.needs.weight  # 0 for an item that carries no loss
    return np.divide(spare[net.needs.site_number], weight, out=np.full(len(weight), np.inf), where=weight > 0)


def highest_level(net: Network, data: PricingData) -> float:
    """The `worst_site` that the unavoidable shortages would alone allow."""
    return float((1 - np.minimum(_unavoidable_shares(net, data), 1) ** net.sites.exponent).min())


def no_prices(net: Network) -> Prices:
    return Prices(np.zeros(len(net.limits)), np.zeros(len(net.sites)))


def priced_costs(
    pricer: Pricer, proposals: ColumnSet, prices: Prices, target: FrontTarget, cost_weight: float = 1.0
) -> Floats:
    """What each plan costs its need at these prices."""
    plans, bought = proposals
    purchase, limit, amount = taken_from_limits(pricer.data, bought.offer, bought.quantity)
    paid = np.bincount(proposals.owners()[purchase], amount * prices.limits[limit], len(plans))
    paid = paid + plans.site_share * prices.sites[pricer.net.needs.site_number[plans.need]]
    own = np.where(np.isfinite(plans.cost), cost_weight * np.nan_to_num(plans.cost), np.inf)
    return own + target.slope * plans.dissatisfaction + paid


def value_of_limits(net: Network, prices: Prices, level: float) -> float:
    """What all the limits and the sites' caps are worth at these prices."""
    return float(prices.limits @ net.limits.amount + (prices.sites @ share_caps(net.sites, level) if level > 0 else 0))

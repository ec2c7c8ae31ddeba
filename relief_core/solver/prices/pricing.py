"""What the master and the pricing problems exchange: prices go one way, and columns come back.

Needs are coupled only by the limits that they share and, under a floor on satisfaction, by each group's cap on its
share S (`model/scoring.py`). Once those have prices, each need can plan alone. That is its *pricing problem*, and the
answer, one plan for that one need, is a *column* of the master in `master.py`. At any prices,

    Lagrangian = Σ over needs of the least priced cost − the value of all limits and caps

There are two pricers. `proof/spells.py` solves a relaxation exactly, so that its Lagrangian is a lower bound on cost.
`polish/patterns.py` keeps the model's own rules but is a heuristic, so that its columns are real plans.
"""

from typing import NamedTuple, Protocol

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, Record, Table
from relief_core.model.consumption import Need
from relief_core.model.scoring import judged_share, level_of, share_caps
from relief_core.solver.encoding.network import Network
from relief_core.solver.prices.offers import PricingData, taken_from_limits


class FrontTarget(NamedTuple):
    """A scalarisation, which picks one point of the front. The default asks for the cheapest plan."""

    level: float = 0.0  # for `worst_site` and `fair_share`: the floor on satisfaction (an ε-constraint)
    slope: float = 0.0  # for `stages`: the cost of a unit of dissatisfaction (a weighted sum)


class Prices(NamedTuple):
    """The Lagrange multipliers. None is below 0."""

    limits: Floats  # of one unit of each limit
    groups: Floats  # of one unit of each group's share S

    def toward(self, other: "Prices", share: float) -> "Prices":
        return Prices(*(start + share * (end - start) for start, end in zip(self, other, strict=True)))

    def at_level(self, level: float) -> "Prices":
        """Level 0 caps no group, so there the groups have no price."""
        return self if level > 0 else self._replace(groups=np.zeros(len(self.groups)))


class MasterColumn(Record):
    """One need's plan."""

    need: int
    cost: float  # without any prices; infinite if the need has no plan
    dissatisfaction: float
    group_share: float  # what it adds to its group's share S
    allowance_used: float  # it is ruled out at levels where `shortage_allowances` gives its need less than this
    purchase_count: int


class Purchase(Record):
    """A quantity that a column takes on an offer, and when it arrives."""

    offer: int
    time: float
    quantity: float


class ColumnSet(NamedTuple):
    columns: Table[MasterColumn]
    purchases: Table[Purchase]  # column after column

    def owners(self) -> Ints:
        """By purchase: the column that it belongs to."""
        return np.repeat(np.arange(len(self.columns)), self.columns.purchase_count)

    def only(self, chosen: Flags) -> "ColumnSet":
        return ColumnSet(self.columns[chosen], self.purchases[np.repeat(chosen, self.columns.purchase_count)])

    def drawn(self, data: PricingData) -> tuple[Ints, Ints, Floats]:
        """What the columns take from the limits, as sparse entries: the column, the limit and the amount."""
        purchase, limit, amount = taken_from_limits(data, self.purchases.offer, self.purchases.quantity)
        return self.owners()[purchase], limit, amount


class Pricer(Protocol):
    net: Network
    data: PricingData

    def best_columns(self, prices: Prices, target: FrontTarget) -> ColumnSet:
        """Solve every need's pricing problem. There is one column for each need, in their order."""


def no_prices(net: Network) -> Prices:
    return Prices(np.zeros(len(net.limits)), np.zeros(len(net.groups)))


def priced_needs(net: Network, prices: Prices, cost_weight: float = 1.0) -> Table[Need]:
    """The needs as the pricers see them: each `loss` includes the price of what a unit adds to its group's share.

    Under `fair_share`, a unit that is only late adds nothing. It keeps its own loss, and so has a lower `late_share`.
    """
    needs, true_loss = net.needs.copy(), cost_weight * net.needs.loss
    needs.loss = true_loss + prices.groups[needs.group] * needs.weight
    is_raised = needs.judged_on_unmet & (needs.loss > 0)
    needs.late_share = needs.late_share * np.divide(true_loss, needs.loss, out=np.ones(len(needs)), where=is_raised)
    return needs


def priced_costs(pricer: Pricer, pool: ColumnSet, prices: Prices, target: FrontTarget) -> Floats:
    """By column: its cost and weighted dissatisfaction, with the price of all that it takes from limits and caps."""
    columns, (column, limit, amount) = pool.columns, pool.drawn(pricer.data)
    paid = np.bincount(column, amount * prices.limits[limit], len(columns))
    paid = paid + columns.group_share * prices.groups[pricer.net.needs.group[columns.need]]
    return np.where(np.isfinite(columns.cost), columns.cost, np.inf) + target.slope * columns.dissatisfaction + paid


def value_of_limits(net: Network, prices: Prices, level: float) -> float:
    """The Lagrangian's constant term: Σ price × amount over the limits, and over the groups' caps at `level`."""
    return float(
        prices.limits @ net.limits.amount + (prices.groups @ share_caps(net.groups, level) if level > 0 else 0)
    )


def unavoidable_shortages(net: Network, data: PricingData) -> Floats:
    """By need: the shortage that counts toward S in every plan, because it is used before anything can arrive."""
    return judged_share(net.needs) * data.subproblems.early_use


def _unavoidable_shares(net: Network, data: PricingData) -> Floats:
    shares = net.needs.weight * unavoidable_shortages(net, data)
    return np.bincount(net.needs.group, shares, len(net.groups)).astype(float)


def shortage_allowances(net: Network, data: PricingData, level: float) -> Floats:
    """By need: the most shortage that can count toward S, beyond the unavoidable, if its group is to reach `level`."""
    spare = share_caps(net.groups, level) - _unavoidable_shares(net, data)
    weight = net.needs.weight  # It is 0 for an item that carries no loss, and for a need that is not judged.
    return np.divide(spare[net.needs.group], weight, out=np.full(len(weight), np.inf), where=weight > 0)


def highest_level(net: Network, data: PricingData) -> float:
    """The satisfaction of a plan that had only the unavoidable shortages. No plan has more."""
    return level_of(net.groups, _unavoidable_shares(net, data))

"""How far orders fall short of the plan that they came from, as one number."""

from typing import NamedTuple

from relief_core.model.plan import Plan

PROMISE = 0.02  # the most by which orders should cost more than their plan, as a share
ALLOWANCE = 0.9 * PROMISE  # past this, cost counts for far more than satisfaction
PAST_ALLOWANCE = 100.0  # times as much
SATISFACTION_WORTH = 0.4  # losing 1% of the satisfaction at stake is as bad as 0.4% more cost


class Yardstick(NamedTuple):
    """Orders should be no dearer and no less satisfying than this. To be better earns nothing."""

    cost: float
    satisfaction: float
    money: float  # what added cost is measured against
    exchange: float  # the share of `money` that one point of satisfaction is worth

    @classmethod
    def of(cls, plan: Plan) -> "Yardstick":
        at_stake = max(1.0, plan.ceiling - plan.satisfaction)
        return cls(plan.cost, plan.satisfaction, plan.cost or 1.0, SATISFACTION_WORTH / at_stake)

    def added_cost(self, orders: Plan) -> float:
        return (orders.cost - self.cost) / self.money

    def miss(self, orders: Plan) -> float:
        """Added cost as a share, with lost satisfaction changed into cost."""
        added, lost = max(self.added_cost(orders), 0.0), max(self.satisfaction - orders.satisfaction, 0.0)
        return added + (PAST_ALLOWANCE - 1) * max(added - ALLOWANCE, 0.0) + self.exchange * lost

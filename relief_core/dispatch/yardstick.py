"""How far orders fall short of the plan that they came from, as one number: their *miss*."""

from typing import NamedTuple

from relief_core.model.plan import Plan

PROMISE = 0.02  # Orders should cost at most this share more than their plan, and the user is told if they do not.
ALLOWANCE = 0.9 * PROMISE  # Rounding aims this much lower, since its linear program is not exact.
PAST_ALLOWANCE = 100.0  # Cost past the allowance counts this many times over, so that satisfaction gives way first.
# To lose 1% of the satisfaction at stake is as bad as 0.4% more cost. More would buy satisfaction with dearer orders.
SATISFACTION_WORTH = 0.4


class Yardstick(NamedTuple):
    """Orders should be no dearer and no less satisfying than this. To be better earns nothing."""

    cost: float
    satisfaction: float
    money: float  # what added cost is a share of: the cost, or 1 if that is 0
    exchange: float  # the share of `money` that one point of satisfaction is worth

    @classmethod
    def of(cls, plan: Plan) -> "Yardstick":
        """What is *at stake* is all the satisfaction that the plan lacks, but at least one point."""
        at_stake = max(1.0, plan.ceiling - plan.satisfaction)
        return cls(plan.cost, plan.satisfaction, plan.cost or 1.0, SATISFACTION_WORTH / at_stake)

    def added_cost(self, orders: Plan) -> float:
        return (orders.cost - self.cost) / self.money

    def miss(self, orders: Plan) -> float:
        """Added cost as a share, with lost satisfaction changed into cost."""
        added, lost = max(self.added_cost(orders), 0.0), max(self.satisfaction - orders.satisfaction, 0.0)
        return added + (PAST_ALLOWANCE - 1) * max(added - ALLOWANCE, 0.0) + self.exchange * lost

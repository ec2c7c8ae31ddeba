"""What no plan can beat: every need gets all that it could use, at the moment that a shipment could first reach it.

Stock, sending, loads and money are ignored, so whatever is still short is short for lack of time or of a route.
"""

from typing import NamedTuple

import numpy as np

from relief_core.model.demand import demand_of
from relief_core.model.headlines import SharesMet, shares_met
from relief_core.model.outcomes import earliest_service
from relief_core.model.scoring import Receipts, score_receipts, tally_plans
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import judges_the_worst

AMPLE = 2.0  # Each need gets this multiple of its total, so that rounding leaves nothing short.


class Utmost(NamedTuple):
    satisfaction: float
    shares: SharesMet


def utmost(scenario: Scenario, at_once: bool = False) -> Utmost:
    """With `at_once`, time is ignored too, which leaves short only the needs that no shipment can reach."""
    demand, earliest = demand_of(scenario), earliest_service(scenario)
    reached = np.flatnonzero(np.isfinite(earliest))
    times = (demand.needs.start if at_once else earliest)[reached]
    ample = Receipts(reached, times, AMPLE * demand.needs.total[reached], np.zeros(len(reached)))
    scored = score_receipts(demand.needs, demand.knots, ample.followed_by(demand.deliveries))
    # The paper's measure can be raised by holding a shipment back, so only its ceiling is a bound on it.
    satisfaction = demand.measure.ceiling
    if judges_the_worst(scenario):
        satisfaction = float(tally_plans(demand.measure, demand.groups, scored.scores)[0].satisfaction)
    return Utmost(satisfaction, shares_met(scenario, scored))

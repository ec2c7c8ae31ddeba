"""Why a scenario has no plan, in words.

The proof is a set of prices at which the needs must pay more than the limits' value; see `PriceBound.rules_out`. The
needs that pay most are those that cannot be supplied, and the limits with the most value are the cause.
"""

import numpy as np

from relief_core.advice.warnings import about_the_budget
from relief_core.arrays import Ints
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limit_words import WORDS, limit_uses
from relief_core.model.transport import transport_of
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import duration, number
from relief_core.solver.prices.offers import offer_prices
from relief_core.solver.prices.pricing import Prices
from relief_core.solver.proof.by_prices import PriceBound

# A need or a limit is named if its part in the proof is at least this share of the largest. Less would add noise.
BLAMED = 0.01
# A list gives at most so many names, so that the message stays short enough to read.
NAMED = 12


def why_impossible(scenario: Scenario, pricing: PriceBound, prices: Prices) -> str:
    """Which needs cannot be kept supplied, until when, and which limits make it so. `prices` are those of the proof."""
    net, names, payments = pricing.net, demand_of(scenario).names, pricing.least_payments(prices)
    offers = pricing.master.pricer.data.offers
    stranded, reasons = np.flatnonzero(np.isinf(payments)), []
    blamed = stranded if len(stranded) else np.flatnonzero(payments > BLAMED * max(payments.max(), 0))
    if len(stranded):
        reasons += [_too_few_arrivals(scenario, pricing, stranded), *about_the_budget(scenario)]
    elif pricing.rules_out(prices):
        # The trouble lasts until each of them can buy something that is not scarce.
        unit_prices = offer_prices(pricing.master.pricer.data, prices.limits, 0.0)
        is_blamed, until = np.isin(offers.need, blamed), net.needs.horizon.copy()
        not_scarce = is_blamed & (unit_prices <= BLAMED * unit_prices[is_blamed].max())
        np.minimum.at(until, offers.need[not_scarce], offers.time[not_scarce])
        reasons.append(
            f"{listed([str(names[k]) for k in blamed], NAMED)} cannot {'all ' if len(blamed) > 1 else ''}be kept "
            f"supplied until time {number(until[blamed].max())}: {_scarce(scenario, pricing, prices)}."
        )
    delays = np.unique(net.needs.max_delay[blamed if reasons else slice(None)])
    limit = listed([duration(delay, scenario.settings) for delay in delays[np.isfinite(delays)]])
    cause = " ".join(reasons) or "Too little stock can arrive in time to keep every site supplied."
    return f"No plan can keep within the delay limit of {limit}; this is proven. {cause}"


def _too_few_arrivals(scenario: Scenario, pricing: PriceBound, needs: Ints) -> str:
    """For needs that have no plan even with all the stock to themselves."""
    names, data = demand_of(scenario).names, pricing.master.pricer.data
    cut_off, others = [], []
    for k in needs:
        need, problem = pricing.net.needs[k], data.subproblems[k]
        first = data.offers.time[problem.first_offer : problem.last_offer].min(initial=need.horizon)
        if first - need.start > need.max_delay:
            cut_off.append(f"{names[k]} until {f'time {number(first)}' if first < need.horizon else 'its horizon'}")
        else:
            others.append(str(names[k]))
    parts = [f"Nothing at all can reach {listed(cut_off)}."] if cut_off else []
    return " ".join([*parts, f"Too few shipments can reach {listed(others)}."] if others else parts)


def _scarce(scenario: Scenario, pricing: PriceBound, prices: Prices) -> str:
    """The limits that are worth most in the proof, in words."""
    net, count = pricing.net, len(limits_of(scenario).rows)
    worth = prices.limits * net.limits.amount
    blamed = np.flatnonzero(worth > BLAMED * worth.max())
    uses = limit_uses(scenario, np.zeros(count), blamed[blamed < count])
    causes = [
        words.too_tight(of_kind)
        for kind, words in WORDS.items()
        if (of_kind := [use for use in uses if use.kind == kind])
    ]
    # The network's further limits are on what a lane can carry in all, or on a delivery.
    lanes = net.slots[net.draws.shipment[np.isin(net.draws.first_limit, blamed[blamed >= count])]]
    if depots := dict.fromkeys(transport_of(scenario).names[way].depot for way in sorted(lanes.way[~lanes.fixed])):
        causes.append(f"the shipments that the routes from {listed(list(depots))} allow can carry too little")
    return ", and ".join(causes) or "the deliveries are too small"

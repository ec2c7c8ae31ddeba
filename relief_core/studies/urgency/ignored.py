"""The plan that ignores urgency: the cheapest for equally urgent sites, with ties settled by sharing the shortage.

When all sites are equally urgent, it hardly matters to the cost which of them goes short, so many plans tie. Under the
true urgencies they cost very different amounts. A small surcharge on uneven shortage picks one of them. Nothing here
sees the true urgencies, the user's seed or the order of the rows.
"""

from functools import partial

import numpy as np

from relief_core.arrays import Floats
from relief_core.edits.additions import without_addition
from relief_core.model.plan import Plan, score_plan
from relief_core.scenario.ordering import with_sorted_rows
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario
from relief_core.solver.encoding.network import Network, network_of
from relief_core.solver.encoding.positions import plan_at, position_of
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.solver.polish.opening import without_crumbs
from relief_core.solver.polish.quantities import QuantityProgram
from relief_core.solver.polish.runs import AnnealingTask, polish
from relief_core.solver.polish.timetables import timetable_of
from relief_core.solver.prices.pricing import no_prices
from relief_core.studies.runner import Runner
from relief_core.studies.urgency.equal_share import FEWEST_STEPS, STEPS_A_SLOT, at_mean_urgency

# The surcharge on the cheapest plan is this share of its loss from shortage. It is small, so that it only settles ties.
TIE = 0.01
# The search has this many rounds, each of which starts from the best plan so far. More rounds take longer.
ROUNDS = 6
# A round has one annealing run for each of these. It begins that far into the cooling: the further, the less it strays.
COOLED = (0.15, 0.3, 0.45, 0.6)
# Runs are as long as those for the equal share, but no longer than this, since there are many more of them.
MOST_STEPS = 200_000
# With more slots than this the linear programs are slow, so the rounds are cut in proportion.
MANY_SLOTS = 500


def urgency_ignored(
    scenario: Scenario, parameters: Parameters, runner: Runner, share: tuple[float, float]
) -> Plan | None:
    """The plan is scored with the true urgencies. `share` is the part of the progress bar that its search fills."""
    effort = "standard" if parameters.effort == "thorough" else "quick"
    cheapest_only = Parameters.of(goal="cheapest", archive=5, effort=effort, time_limit=parameters.time_limit)
    # The surcharge needs the needs grouped by site, which under `fair_share` they are not. No cost depends on that.
    by_site = build_scenario(without_addition(at_mean_urgency(scenario).to_dict(), "fair_share"))
    found = runner.solve(with_sorted_rows(by_site), cheapest_only, share)
    if not found.plans:
        return None
    runner.report(share[1], "Settling the tie", None)
    monitor = Monitor(stop=runner.stop, time_limit=parameters.time_limit)
    rows = settle_tie(found.plans[0], monitor).rows
    site_at = {site.name: place for place, site in enumerate(scenario.sites)}
    return score_plan(scenario, sorted(rows, key=lambda row: site_at[row.site]))


def settle_tie(cheapest: Plan, monitor: Monitor) -> Plan:
    """The plan with the least sum of cost and surcharge. It costs at most `TIE` more than the cheapest.

    A site's surcharge is in proportion to its size and to the square of its short share. So for a given shortage in
    all, the sum is least when the shares are equal.
    """
    net = without_crumbs(network_of(cheapest.scenario))
    sizes = np.bincount(net.needs.site_number, net.needs.loss * net.needs.total, len(net.groups))
    unevenness = sizes @ _shares(cheapest) ** 2
    if not (unevenness and net.has_choices()) or len(net.groups) == 1:
        return cheapest
    rates = sizes * TIE * cheapest.shortage_cost / unevenness

    def with_surcharge(plan: Plan) -> float:
        return plan.cost + float(rates @ _shares(plan) ** 2)

    best, rng = cheapest, np.random.default_rng(0)
    for _ in range(max(1, round(ROUNDS * min(1, MANY_SLOTS / len(net.slots))))):
        if monitor.stopping():
            break
        found = _neighbours(net, best, rates, rng, monitor)
        plans = [plan_at(cheapest.scenario, position) for position in found]
        best = min([best, *(plan for plan in plans if plan.feasible)], key=with_surcharge)
    return best


def _neighbours(net: Network, plan: Plan, rates: Floats, rng: np.random.Generator, monitor: Monitor) -> list[Floats]:
    """Positions near the plan that may do better. Annealing finds times, and a linear program their quantities."""
    shares, start = _shares(plan), position_of(plan)

    def program_at(position: Floats) -> QuantityProgram:
        program = QuantityProgram(net, timetable_of(net, position), monitor.stopping)
        program.charge_squared_shares(rates, shares.max())
        return program

    # Annealing knows no squares, so each need's loss is raised by the surcharge on one more unit short.
    needs = net.needs.copy()
    needs.loss = needs.loss + (2 * rates * shares)[needs.site_number] * needs.weight
    program = program_at(start)
    solution, prices = program.program.solve(), no_prices(net)
    if solution is not None:
        prices = prices._replace(limits=program.limit_prices(solution))
    steps = min(FEWEST_STEPS + STEPS_A_SLOT * len(net.slots), MOST_STEPS)

    def run(cooled: float, stream: np.random.Generator) -> list[Floats | None]:
        end = polish(net._replace(needs=needs), AnnealingTask(start, prices, steps, cooled), stream, monitor).plans[-1]
        return [end, None if monitor.stopping() else program_at(end).solve()]

    runs = [monitor.start(partial(run, cooled, rng.spawn(1)[0])) for cooled in COOLED]
    found = [program.solve(), *(position for finished in runs for position in finished.result())]
    return [position for position in found if position is not None]


def _shares(plan: Plan) -> Floats:
    return np.array([site.short_share for site in plan.sites])

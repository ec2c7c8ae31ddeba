"""The last step for `worst_site`: keep each plan's arrival times, and let a linear program set its quantities.

A floor on the worst site is a cap on each site's shortage, which is linear. The program's corner is the exact optimum
for those times, overflow aside, and sheds most of the tiny shipments that annealing leaves. With `stages`, it gains too
little to be worth its time.
"""

import numpy as np

from relief_core.model.network import Network
from relief_core.model.scoring import Floats, shortage_caps
from relief_core.solver.archive import Archive
from relief_core.solver.campaign import gather
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import EFFORTS, Parameters
from relief_core.solver.programs import Program

ROUTES_REFITTED = 150_000  # over all plans, at standard effort
MARGIN = 1e-7  # above the plan's own satisfaction, so that the new plan dominates it
GAPS = 40  # tried at standard effort
HALVINGS = 14  # in the search for the highest floor


def refit(net: Network, archive: Archive, parameters: Parameters, monitor: Monitor) -> None:
    """Refit each plan at its own level, raise the top as far as its times allow, and then fill the widest gaps."""
    plans, levels, effort = archive.plans(), archive.values()[:, 1], EFFORTS[parameters.effort]
    if not len(plans):
        return
    affordable = round(effort.work * ROUTES_REFITTED / len(net.routes)) + 1

    def offer(program: Program, level: float) -> bool:
        if monitor.stopping():
            return False
        caps = shortage_caps(net.sites, level) if level > 0 else 1e6 * net.sites.need
        values = program.solve(program.costs(), program.shortage, caps / program.unit).values
        if values is None:
            return False
        monitor.evaluations += 1
        return bool(gather(net, archive, program.position(values)[None])[0, 2] == 0)

    for k in np.linspace(0, len(plans) - 1, min(len(plans), affordable)).round().astype(int):
        if not monitor.stopping():
            offer(_at_times_of(net, plans[k]), min(float(levels[k]) + MARGIN, 1.0) if levels[k] > 0 else 0.0)
    if parameters.goal == "cheapest":
        return
    top, low, high = _at_times_of(net, plans[-1]), levels[-1], levels[-1] + 0.1 * (1 - levels[-1])
    for _ in range(min(HALVINGS, affordable)):
        middle = (low + high) / 2
        low, high = (middle, high) if offer(top, middle) else (low, middle)
    tried: list[float] = []
    for _ in range(min(round(GAPS * effort.work), affordable // 2)):
        plans, (costs, levels) = archive.plans(), archive.values().T
        middles = (levels[:-1] + levels[1:]) / 2
        areas = np.diff(costs) * np.diff(levels) * ~np.isin(middles, tried)
        if not areas.any() or monitor.stopping():
            return
        k = int(np.argmax(areas))
        tried.append(middles[k])
        for neighbour in plans[k : k + 2]:
            offer(_at_times_of(net, neighbour), middles[k])


def _at_times_of(net: Network, position: Floats) -> Program:
    """An unused route may join the next arrival, unless that is the site's first: it would hold back a delivery."""
    time, quantity = position.reshape(2, -1)
    routes, opens = net.routes.copy(), net.routes.opens
    for site in net.sites:
        own = slice(site.first, site.last)
        arrivals = np.unique(time[own][quantity[own] > 0])
        joined = np.r_[arrivals[1:], site.start][np.searchsorted(arrivals[1:], opens[own])]
        routes.opens[own] = np.where(quantity[own] > 0, time[own], joined)
    program = Program(net._replace(routes=routes), staged=True)
    program.keep_to(quantity / program.unit)
    program.upper[: len(routes)][routes.opens < opens] = 0  # it has no arrival to join
    return program

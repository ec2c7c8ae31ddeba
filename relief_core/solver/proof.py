"""The proven lower bound on cost, and the reasons why a scenario has no plan."""

import math
from typing import NamedTuple

import numpy as np

from relief_core.model.errors import listed
from relief_core.model.network import Network, network_of
from relief_core.model.scenario import Scenario
from relief_core.model.wording import duration, number
from relief_core.solver.archive import new_archive
from relief_core.solver.monitor import Monitor
from relief_core.solver.opening import open_search
from relief_core.solver.parameters import EFFORTS, Effort
from relief_core.solver.programs import Bound, Program


def _nodes(net: Network, effort: Effort) -> int:
    """How far HiGHS may branch; 0 for the LP relaxation. A count, not a time, so that a result can be made again."""
    routes = len(net.routes)
    return 0 if routes > effort.integer_routes else int(np.clip(1e8 * effort.work**2 / (routes + 1) ** 2, 1, 2000))


def lower_bound(net: Network, effort: Effort, seconds: float | None = None) -> Bound:
    program = Program(net, staged=False)
    found = program.solve(program.costs(), nodes=_nodes(net, effort), seconds=seconds)
    return Bound(found.bound, found.infeasible, None if found.values is None else program.position(found.values))


class Remedy(NamedTuple):
    impossible_below: float | None
    workable_delay: float | None


def _with_limit(net: Network, limit: float) -> Network:
    sites = net.sites.copy()
    sites.max_delay = limit
    return net._replace(sites=sites)


def _rounded(value: float, up: bool) -> float:
    """To four significant digits."""
    digits = 3 - math.floor(math.log10(value))
    return round((math.ceil if up else math.floor)(value * 10.0**digits) / 10.0**digits, digits)


def remedy(net: Network, proven: bool, monitor: Monitor) -> Remedy:
    """Bracket the least delay limit that allows a plan: below by the relaxation, above by finding one."""
    low, longest = float(net.sites.max_delay[0]), float((net.sites.horizon - net.sites.start).max())
    if low >= longest:
        return Remedy(None, None)

    def impossible(limit: float) -> bool:
        program = Program(_with_limit(net, limit), staged=False)
        return program.solve(np.zeros(program.width), nodes=min(_nodes(net, EFFORTS["quick"]), 200)).infeasible

    def workable(limit: float) -> bool:
        archive = new_archive(2, 2 * len(net.routes), by_area=True)
        if len(net.routes):
            open_search(_with_limit(net, limit), archive, monitor)
        return len(archive.values()) > 0

    high = longest
    while proven and high > low * 1.0005 and not monitor.stopping():
        middle = math.sqrt(low * high)
        low, high = (middle, high) if impossible(middle) else (low, middle)
    floor = max(_rounded(low, up=False), float(net.sites.max_delay[0])) if proven else None
    failed, works, margin = (
        low,
        _rounded(longest, up=True),
        0.001,
    )  # with no limit in effect, sending nothing is feasible
    while works > failed * 1.02 and not monitor.stopping():
        limit = _rounded(min(low * (1 + margin), math.sqrt(failed * works)), up=True)
        failed, works = (failed, limit) if workable(limit) else (limit, works)
        margin *= 4
    return Remedy(floor, works)


def why_impossible(scenario: Scenario) -> str:
    """Which sites cannot be kept supplied, and until when."""
    net, settings = network_of(scenario), scenario.settings
    limit, reasons = float(net.sites.max_delay[0]), []
    stranded = {}
    for j, site in enumerate(net.sites):
        routes = net.routes[site.first : site.last]
        first = routes.opens[routes.most > 0].min(initial=site.horizon)
        if first - site.start > limit + 1e-6:
            stranded[j] = f"{scenario.sites[j].name} until " + (
                f"time {number(first)}" if first < site.horizon else "its horizon"
            )
    if stranded:
        reasons.append(f"Nothing at all can reach {listed(list(stranded.values()))}.")
    program = Program(net, staged=False, capped=False)
    limited = np.flatnonzero(~np.isin(program.site, list(stranded)))
    if len(limited):
        # Let each interval's shortage pass its cap, and see which must. Rows with a price compete for the same stock.
        costs, rows = np.r_[np.zeros(program.width), np.ones(len(limited))], np.arange(len(limited))
        elastic = program.matrix(
            len(rows), (rows, program.unmet[limited], 1), (rows, program.width + rows, -1), width=len(costs)
        )
        for nodes in (0, 200):
            found = program.solve(costs, elastic, program.cap[limited], nodes=nodes)
            if found.values is not None and found.values[program.width :].sum() > 1e-6:
                blamed = limited[(found.values[program.width :] > 1e-7) | (found.prices[-len(rows) :] > 1e-6)]
                names = [scenario.sites[j].name for j in np.unique(program.site[blamed])]
                reasons.append(
                    f"{listed(names, 12)} cannot {'all ' if len(names) > 1 else ''}be kept supplied until time "
                    f"{number(program.end[blamed].max())}: too little stock can arrive by then."
                )
                break
            if stranded:
                break
    cause = " ".join(reasons) or "Too little stock can arrive in time to keep every site supplied."
    return f"No plan can keep within the delay limit of {duration(limit, settings)}; this is proven. {cause}"

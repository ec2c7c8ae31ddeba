"""The opening of an `enhanced` search: seeds from linear programs, and a first feasible plan.

It depends on neither seed nor effort. So a delay limit at which it once found a plan is one at which every search does.
"""

from typing import NamedTuple

import numpy as np

from relief_core.model.network import Network
from relief_core.model.scoring import Floats
from relief_core.solver.archive import Archive
from relief_core.solver.campaign import Aim, cost_scale, gather, polish
from relief_core.solver.monitor import Monitor
from relief_core.solver.programs import Program


class Opening(NamedTuple):
    seeds: list[Floats]
    prices: Floats  # what one more unit would save at each depot


def open_search(net: Network, archive: Archive, monitor: Monitor) -> Opening:
    """Offer the first plans to the archive."""
    program = Program(net, staged=True)
    solution = program.solve(program.costs(), seconds=monitor.seconds_left())
    if (
        solution.infeasible
    ):  # its forced cuts may be to blame, so seed without the delay limit and leave that to the polish
        program = Program(net, staged=True, capped=False)
        solution = program.solve(program.costs(), seconds=monitor.seconds_left())
    seed = program.position(np.zeros(program.width) if solution.values is None else solution.values)
    prices = np.maximum(solution.prices[: len(net.stock)] / program.unit, 0.0)
    gather(net, archive, seed[None])
    monitor.evaluations += 1
    if not len(archive.values()):
        aim = Aim(seed, prices, moves=min(20_000 + 500 * len(net.routes), 1e6))
        outcome = polish(net, aim, cost_scale(net, seed), np.random.default_rng(0), monitor)
        gather(net, archive, outcome.plans)
        monitor.evaluations += outcome.scored
    return Opening([seed, *archive.plans()], prices)

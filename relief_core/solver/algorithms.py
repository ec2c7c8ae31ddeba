"""The three algorithms, each as the steps that fill an archive."""

from collections.abc import Sequence

from relief_core.arrays import Floats
from relief_core.scenario.errors import InputError, Problem
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import fits_the_paper
from relief_core.solver.encoding.archive import Archive, new_archive
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import empty_position
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.solver.polish.campaign import Campaign
from relief_core.solver.polish.opening import open_search, without_crumbs
from relief_core.solver.proof.bounds import Proof
from relief_core.solver.swarm.flight import Flight

SWARM_SHARE = 0.1  # The swarm fills this share of an `enhanced` search's progress bar, about its share of the time.
# `enhanced` holds so many times the plans asked for. Picking the best at the end beats thinning them out on the way.
SPARE_PLANS = 4
MOST_SPARE_PLANS = 400  # It holds no more than this, since picking the best takes time that grows with the square.
MOST_SPARE_SLOTS = 400_000  # Those plans have no more slots than this between them, which bounds their memory.
REPORTS = 100  # A flight reports its progress about this often, since each report copies the front.


def check_algorithm(scenario: Scenario, parameters: Parameters) -> None:
    if parameters.algorithm != "enhanced" and not fits_the_paper(scenario):
        cause = (
            f"{parameters.algorithm} follows the paper, which has no rule for several items, use by date, restocking, "
            "a budget or the other additions of formats 2 and 3. Use the enhanced algorithm for this scenario"
        )
        raise InputError(Problem(cause, "parameter algorithm"))


def fill_archive(
    net: Network, parameters: Parameters, monitor: Monitor, proof: Proof, known: Sequence[Floats]
) -> Archive:
    """`known` are positions that `enhanced` must do at least as well as."""
    enhanced = parameters.algorithm == "enhanced"
    held = min(SPARE_PLANS * parameters.archive, MOST_SPARE_PLANS, MOST_SPARE_SLOTS // max(len(net.slots), 1))
    archive = new_archive(net, max(parameters.archive, held if enhanced else 0), by_area=enhanced)
    if not net.has_choices():
        archive.gather(net, empty_position(net)[None])
    elif enhanced:
        _enhanced(without_crumbs(net), parameters, archive, monitor, proof, known)
    else:
        _fly(Flight(net, parameters, archive, monitor), 1.0)
    return archive


def _fly(flight: Flight, share: float) -> None:
    reported = 0
    for done in flight.run():
        if done - reported >= flight.generations / REPORTS or not reported:
            reported = done
            flight.monitor.report(share * done / flight.generations, "Flying the swarm", flight.archive)


def _enhanced(
    net: Network, parameters: Parameters, archive: Archive, monitor: Monitor, proof: Proof, known: Sequence[Floats]
) -> None:
    """A first plan from prices; then a short flight of the swarm, seeded with it; then the polish."""
    for position in known:
        archive.gather(net, position[None])
    opening = open_search(net, archive, monitor)
    monitor.report(0.0, "Seeding", archive)
    if monitor.stopping() or (not len(archive.front()) and proof.cheapest().infeasible):
        return
    _fly(Flight(net, parameters, archive, monitor, [opening.start.position, *archive.plans()]), SWARM_SHARE)
    for spent in Campaign(opening, archive, parameters, monitor).run(proof):
        monitor.report(SWARM_SHARE + (1 - SWARM_SHARE) * spent, "Polishing", archive)

"""The three algorithms, each as the steps that fill an archive."""

from relief_core.scenario.errors import InputError, Problem
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import fits_the_paper
from relief_core.solver.encoding.archive import Archive, new_archive
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import empty_position
from relief_core.solver.ladder import HeadStart, climb
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.solver.polish.opening import without_crumbs
from relief_core.solver.proof.bounds import Proof
from relief_core.solver.swarm.flight import Flight

# `enhanced` holds so many times the plans asked for. Picking the best at the end beats thinning them out on the way.
SPARE_PLANS = 4
MOST_SPARE_PLANS = 400  # It holds no more than this, since picking the best takes time that grows with the square.
MOST_SPARE_SLOTS = 400_000  # Those plans have no more slots than this between them, which bounds their memory.


def check_algorithm(scenario: Scenario, parameters: Parameters) -> None:
    if parameters.algorithm != "enhanced" and not fits_the_paper(scenario):
        cause = (
            f"{parameters.algorithm} follows the paper, which has no rule for several items, use by date, restocking, "
            "a budget or the other additions of formats 2 and 3. Use the enhanced algorithm for this scenario"
        )
        raise InputError(Problem(cause, "parameter algorithm"))


def fill_archive(
    net: Network, parameters: Parameters, monitor: Monitor, proof: Proof, head_start: HeadStart
) -> Archive:
    """Only `enhanced` takes any notice of the head start."""
    enhanced = parameters.algorithm == "enhanced"
    held = min(SPARE_PLANS * parameters.archive, MOST_SPARE_PLANS, MOST_SPARE_SLOTS // max(len(net.slots), 1))
    archive = new_archive(net, max(parameters.archive, held if enhanced else 0), by_area=enhanced)
    if not net.has_choices():
        archive.gather(net, empty_position(net)[None])
    elif enhanced:
        climb(without_crumbs(net), parameters, archive, monitor, proof, head_start)
    else:
        Flight(net, parameters, archive, monitor).run_reporting(0.0, 1.0)
    return archive

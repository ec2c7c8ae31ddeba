"""The `enhanced` algorithm: an opening, and then a *ladder* of searches, each of which goes on from the one below.

A rung is a flight of the swarm and a campaign of polish, at one effort. The lowest is the quick search for the cheapest
plan that studies use. Every search first does exactly that, so it never ends with a dearer plan than a study's.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from relief_core.arrays import Floats
from relief_core.solver.encoding.archive import Archive, new_archive
from relief_core.solver.encoding.network import Network
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import EFFORTS, Parameters
from relief_core.solver.polish.campaign import Campaign, is_at_the_top
from relief_core.solver.polish.opening import Opening, open_search
from relief_core.solver.prices.pricing import FrontTarget, Prices
from relief_core.solver.proof.bounds import Proof
from relief_core.solver.swarm.flight import Flight

SWARM_SHARE = 0.1  # The swarm fills this share of a rung's part of the progress bar, about its share of the time.
# The lowest rung keeps so many plans whatever was asked for, so that it is the same in every search.
LOWEST_RUNG_PLANS = 20


class HeadStart(NamedTuple):
    """What a search has in hand before it begins."""

    known: Sequence[Floats] = ()  # positions that it must do at least as well as
    # A like scenario's plans, with what each stood for. With any, the search only mends them, and climbs no rung.
    anchors: Sequence[tuple[Floats, FrontTarget]] = ()
    prices: Prices | None = None  # a like scenario's


def climb(
    net: Network, parameters: Parameters, archive: Archive, monitor: Monitor, proof: Proof, head_start: HeadStart
) -> None:
    """Fill the archive."""
    lowest = archive if head_start.anchors else new_archive(net, LOWEST_RUNG_PLANS, by_area=True)
    for position in (*head_start.known, *(position for position, _ in head_start.anchors)):
        lowest.gather(net, position[None])
    opening = open_search(net, lowest, monitor, head_start.prices)
    monitor.report(0.0, "Seeding", lowest)
    has_hope = not monitor.stopping() and (len(lowest.front()) or not proof.cheapest(EFFORTS["quick"]).infeasible)
    if head_start.anchors:
        if has_hope:
            Campaign(opening, archive, parameters, monitor, proof).mend(head_start.anchors)
        return
    ladder = _Ladder(opening, parameters, monitor, proof)
    if has_hope:
        ladder.climb_rung(parameters.model_copy(update={"effort": "quick", "goal": "cheapest"}), lowest)
    for position in (*head_start.known, *lowest.plans(), lowest.nearest):
        archive.gather(net, position[None])
    for rung in ladder.higher_rungs(archive) if has_hope else ():
        ladder.climb_rung(rung, archive)


class _Ladder:
    def __init__(self, opening: Opening, parameters: Parameters, monitor: Monitor, proof: Proof) -> None:
        self.opening, self.parameters, self.monitor, self.proof = opening, parameters, monitor, proof
        self._fraction_done, self._steps_spent = 0.0, 0.0

    def higher_rungs(self, archive: Archive) -> Iterator[Parameters]:
        """A standard search passes over the quick front, to save its time, if that could be hardly any cheaper.

        So does every search, if the cheapest plan is also the most satisfying.
        """
        wanted, front = self.parameters, archive.front()
        gap_is_wide = len(front) == 0 or self.proof.leaves_wide_gap(front[0].cost, EFFORTS["quick"])
        has_front = wanted.goal == "front" and not is_at_the_top(self.opening, archive)
        if has_front and (wanted.effort == "quick" or gap_is_wide):
            yield wanted.model_copy(update={"effort": "quick"})
        if wanted.effort != "quick":
            yield wanted.model_copy(update={"effort": "standard"})
        if wanted.effort == "thorough":
            yield wanted

    def climb_rung(self, rung: Parameters, archive: Archive) -> None:
        monitor, net = self.monitor, self.opening.master.net
        campaign = Campaign(self.opening, archive, rung, monitor, self.proof, self._steps_spent)
        if monitor.stopping() or campaign.has_nothing_to_gain():
            return
        begins = self._fraction_done
        ends = EFFORTS[rung.effort].work / EFFORTS[self.parameters.effort].work
        share = ends * (1.0 if rung.goal == self.parameters.goal else 0.5) - begins
        flight = Flight(net, rung, archive, monitor, [self.opening.start.position, *archive.plans()])
        flight.run_reporting(begins, SWARM_SHARE * share)
        for spent in campaign.run():
            monitor.report(begins + share * (SWARM_SHARE + (1 - SWARM_SHARE) * min(spent, 1)), "Polishing", archive)
        self._fraction_done = begins + share
        self._steps_spent += campaign.steps_spent

"""What each depot has of each item, as its supplies come in."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, group_edges
from relief_core.model.transport import transport_of
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Scenario


class Stocks(NamedTuple):
    """One entry for each depot, item and time of a supply, in that order. Each depot and item has one for time 0."""

    depot: Ints
    item: Ints
    since: Floats
    so_far: Floats  # the opening stock, and all the supplies up to that time
    totals: Floats  # all that each depot will ever have of each item; its shape is (depots, items)

    def entries(self, depot: int, item: int) -> Ints:
        return np.flatnonzero((self.depot == depot) & (self.item == item))

    def added(self, so_far: Floats | None = None) -> Floats:
        """By entry: what comes at that time. With `so_far`, what would have to come for those running totals."""
        so_far = self.so_far if so_far is None else so_far
        return np.where(self.since > 0, np.diff(so_far, prepend=0), so_far)


@per_scenario
def stocks_of(scenario: Scenario) -> Stocks:
    item_at = transport_of(scenario).item_at
    supplies: dict[tuple[str, str], dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for supply in catalogue_of(scenario).supplies:
        supplies[supply.depot, supply.item][supply.time] += supply.quantity
    entries = []
    for depot_number, depot in enumerate(scenario.depots):
        for name, item_number in item_at.items():
            total = 0.0
            for time, quantity in sorted(({0.0: 0.0} | supplies.get((depot.name, name), {})).items()):
                total += quantity
                entries.append((depot_number, item_number, time, total))
    depots, items, since, so_far = map(np.array, zip(*entries, strict=True))
    last = group_edges(depots * len(item_at) + items, len(scenario.depots) * len(item_at))[1:] - 1
    return Stocks(depots, items, since, so_far, so_far[last].reshape(-1, len(item_at)))

"""What fronts are measured against: the best known, or else the best of the fronts at hand."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.solver.indicators import hypervolume

BEST_KNOWN = json.loads(Path(__file__).with_name("best_known.json").read_text())


class BestKnown(NamedTuple):
    cheapest: float
    reference: tuple[float, float]  # of the hypervolume
    hypervolume: float

    @classmethod
    def of(cls, source: str, fronts: list[Floats]) -> "BestKnown":
        """`fronts` have a row for each plan: its cost and its satisfaction."""
        if best := BEST_KNOWN.get(Path(source).stem):
            return cls(best["cheapest"], tuple(best["reference"]), best["hypervolume"])
        cost, satisfaction = np.vstack(fronts).T
        reference = (1.5 * cost.min(), satisfaction.min() - 0.1 * np.ptp(satisfaction) - 1e-9)
        return cls(cost.min(), reference, hypervolume(np.vstack(fronts), reference))

    def excess(self, front: Floats) -> float:
        """How much dearer the front's cheapest plan is, as a share."""
        return front[:, 0].min(initial=np.inf) / self.cheapest - 1

    def volume(self, front: Floats) -> float:
        return hypervolume(front, self.reference) / self.hypervolume

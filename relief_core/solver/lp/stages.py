"""All the stages of a plan in one list, so that a program can have one variable or one row for each."""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, Table, group_edges, spread
from relief_core.model.limits import first_not_ended
from relief_core.model.scoring import Scored, Stage


class StageList(NamedTuple):
    """The stages stand need after need, and each need's in order of time."""

    rows: Table[Stage]
    need: Ints  # by stage
    is_first: Flags  # by stage: whether it starts its need's period
    is_last: Flags  # by stage: whether it ends at the horizon
    edges: Ints  # by need: where its stages start; and then one past the end

    @classmethod
    def of(cls, scored: Scored) -> "StageList":
        need, rows = spread(scored.first_stage, scored.first_stage + scored.scores.stages)
        edges, stage = group_edges(need, len(scored.scores)), np.arange(len(need))
        return cls(scored.stages[rows], need, stage == edges[need], stage + 1 == edges[need + 1], edges)

    def at(self, need: Ints, time: Floats) -> Ints:
        """For each pair of a need and a time, the stage that the time falls in."""
        return first_not_ended(self.rows.end, self.edges[need], self.edges[need + 1], time)

"""The swarm's parameters in the form that kernels read, with what tells the three algorithms apart."""

from relief_core.arrays import Record


class SwarmRules(Record):
    """`Parameters` describes each number, and gives the paper's symbol for it."""

    mutation: float
    radius: float
    climb_probability: float
    generations: int
    neighbours: int
    sidestep_count: int
    patience: int
    baseline: bool  # fly as `mopso` does
    repairs: bool  # repair each particle before it is scored, as `enhanced` does

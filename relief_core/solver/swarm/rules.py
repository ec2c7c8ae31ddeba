"""What tells the three algorithms' swarms apart."""

from relief_core.arrays import Record


class Rules(Record):
    """The swarm's parameters, as kernels read them. `Parameters` describes each."""

    mutation: float
    radius: float
    climb_probability: float
    generations: int
    neighbours: int
    sidestep_count: int
    patience: int
    baseline: bool  # fly as `mopso` does
    repairs: bool  # repair each particle before it is scored, as `enhanced` does

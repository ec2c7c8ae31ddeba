"""What can be set about a search."""

from typing import Any, Literal, NamedTuple, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from relief_core.scenario.errors import InputError, Problem, cause_of

ALGORITHMS = {
    "enhanced": "IMPSO_HCS with seeds, repair and a polish. It finds the best plans.",
    "published": "IMPSO_HCS exactly as the paper gives it.",
    "mopso": "The plain particle swarm that the paper compares with.",
}
PAPER_SWARM = 300  # The paper's section 3.4 has so many particles.
ENHANCED_SWARM = 40  # `enhanced` has fewer, since its polish gains more from the same time.
ENHANCED_GENERATIONS = 100  # At standard effort it flies for at most so many generations, for the same reason.
ENHANCED_FLIGHT = 20_000  # Its generations times its slots stay below this, so that a large scenario flies less.
MAX_COORDINATES = 56_000_000  # Particles and archived plans have at most so many coordinates, which is below 1 GB.


class Effort(NamedTuple):
    generations: int  # of `published` and `mopso`
    work: float  # how much `enhanced` does, as a multiple of what it does at standard effort
    plateau: float  # a round of polish that gains less than this share counts as idle
    idle_rounds: int  # so many in a row end the search
    integer_slots: int  # up to this many slots, the mixed-integer bound may be tried
    branching: float  # how much work the program of a whole small scenario may take, as a multiple of the standard


EFFORTS = {
    "quick": Effort(600, 0.2, 2e-3, 2, 1600, 0.15),
    "standard": Effort(3000, 1.0, 5e-5, 4, 5000, 1.0),
    "thorough": Effort(10_000, 5.0, 2e-5, 8, 8000, 5.0),
}
BRIEF = Effort(0, 0.04, 2e-3, 0, 0, 0.15)  # This is all that a search does with a warm start, if that turns out enough.


def _field(default: Any, title: str, description: str, low: float, high: float) -> Any:
    return Field(default, title=title, description=description, ge=low, le=high)


class Options(BaseModel):
    """Values that check themselves."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def of(cls, **values: Any) -> Self:
        """None stands for the default. Bad values raise `InputError`."""
        try:
            return cls(**{name: value for name, value in values.items() if value is not None})
        except ValidationError as failure:
            problems = [Problem(cause_of(error), f"parameter {error['loc'][0]}") for error in failure.errors()]
            raise InputError(problems) from None


class Parameters(Options):
    """The search's parameters. The swarm's defaults are the paper's."""

    algorithm: Literal["enhanced", "published", "mopso"] = "enhanced"
    effort: Literal["quick", "standard", "thorough"] = "standard"
    goal: Literal["front", "cheapest"] = "front"  # where `enhanced` spends its polish
    seed: int = _field(0, "Seed", "The same seed gives the same result.", 0, 2**32 - 1)
    time_limit: float | None = _field(
        None, "Time limit (seconds)", "Keep the best front found by then. The seed no longer fixes it.", 0.01, 86_400
    )
    swarm: int | None = _field(
        None, "Particles", "Size of the swarm, M. Unless set, it suits the algorithm.", 1, 10_000
    )
    generations: int | None = _field(
        None, "Generations", "Steps of the swarm. Unless set, they suit the effort.", 1, 1_000_000
    )
    archive: int = _field(100, "Plans kept", "The most plans on the front: the archive's size, N.", 2, 1000)
    mutation: float = _field(0.2, "Mutation chance", "Chance that a generation perturbs some particles.", 0, 1)
    radius: float = _field(10.0, "Climbing radius", "How far a climber looks, r.", 1e-9, 1e9)
    neighbours: int = _field(10, "Neighbours tried", "Neighbours that a climber tries, N_loc.", 1, 1000)
    sidestep_count: int = _field(
        3, "Neighbours for a sidestep", "So many equally good neighbours cause a sidestep, N_nd.", 1, 1000
    )
    patience: int = _field(4, "Tries per direction", "Steps with no gain before a climber gives up, N_ch.", 1, 1000)
    climb_period: int = _field(10, "Climbing period", "Generations from one climb to the next, I_t.", 1, 1_000_000)
    climb_probability: float = _field(0.9, "Climbing chance", "Chance that a particle climbs when it is time to.", 0, 1)

    @classmethod
    def kind(cls, name: str) -> type:
        """Whether a numeric parameter is an int or a float."""
        annotation = cls.model_fields[name].annotation
        return int if int in (annotation, *get_args(annotation)) else float

    def swarm_size(self, slots: int) -> tuple[int, int]:
        """The numbers of particles and of generations. Raises `InputError` if the swarm would not fit in memory."""
        effort = EFFORTS[self.effort]
        if self.algorithm == "enhanced":
            particles = ENHANCED_SWARM
            generations = round(min(ENHANCED_GENERATIONS, ENHANCED_FLIGHT / max(slots, 1)) * effort.work) + 2
        else:
            particles, generations = PAPER_SWARM, effort.generations
        particles = self.swarm or particles
        if (particles + self.archive) * 2 * slots > MAX_COORDINATES:
            most = MAX_COORDINATES // (2 * slots)
            cause = f"with {slots:,} possible shipments, particles and plans kept may be at most {most:,} together"
            raise InputError(Problem(cause, "parameter swarm"))
        return particles, self.generations or generations


# The numeric options other than the seed, which the command line and the Solve page offer alike.
TUNING = [name for name in Parameters.model_fields if name not in ("algorithm", "effort", "goal", "seed")]

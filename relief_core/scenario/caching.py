"""Work that is done once for each scenario."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, wraps
from typing import TypeVar

from relief_core.scenario.schema import Scenario

T = TypeVar("T")
SCENARIOS_KEPT = 32  # Keeping more would spare a long study some repeated work, and take more memory.


@dataclass(frozen=True)
class _Key:
    """Lets a scenario's digest stand for it, since hashing all its rows again would be slow."""

    digest: str
    scenario: Scenario = field(compare=False)


def per_scenario(function: Callable[[Scenario], T]) -> Callable[[Scenario], T]:
    """Keep the function's results for the latest scenarios. They are shared, so treat them as read-only."""

    @lru_cache(maxsize=SCENARIOS_KEPT)
    def kept(key: _Key) -> T:
        return function(key.scenario)

    @wraps(function)
    def cached(scenario: Scenario) -> T:
        return kept(_Key(scenario.digest, scenario))

    return cached

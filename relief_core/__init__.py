"""Relief Dispatch: plan emergency supplies from depots to disaster sites.

The names below are the public interface. Everything in the submodules may change between releases.
"""

from relief_core.api import (
    compare,
    evaluate,
    load_scenario,
    save_scenario,
    solve,
    stress,
    sweep,
    tornado,
    vary,
    what_if,
)
from relief_core.model.errors import InputError
from relief_core.model.plan import Plan
from relief_core.model.scenario import Scenario
from relief_core.solver.result import Result
from relief_core.version import VERSION as __version__

__all__ = [
    "InputError",
    "Plan",
    "Result",
    "Scenario",
    "__version__",
    "compare",
    "evaluate",
    "load_scenario",
    "save_scenario",
    "solve",
    "stress",
    "sweep",
    "tornado",
    "vary",
    "what_if",
]

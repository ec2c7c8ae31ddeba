"""Relief Dispatch: plan emergency supplies from depots to disaster sites.

The names below are the public interface. Everything in the submodules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from relief_core.version import VERSION as __version__

if TYPE_CHECKING:
    from relief_core.api import (
        compare,
        evaluate,
        load_scenario,
        orders,
        replan,
        save_scenario,
        solve,
        stress,
        sweep,
        tornado,
        vary,
        what_if,
    )
    from relief_core.model.plan import Plan
    from relief_core.scenario.errors import InputError
    from relief_core.scenario.schema import Scenario
    from relief_core.solver.result import Result
else:

    def __getattr__(name: str) -> object:
        """Each name is fetched from `api` when first used, so that a command loads only the code that it runs."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("relief_core.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "InputError",
    "Plan",
    "Result",
    "Scenario",
    "__version__",
    "compare",
    "evaluate",
    "load_scenario",
    "orders",
    "replan",
    "save_scenario",
    "solve",
    "stress",
    "sweep",
    "tornado",
    "vary",
    "what_if",
]

"""The steps of an import depend on each other in one direction only."""

import re
from pathlib import Path

import pytest

from relief_core import importing

STEPS = ["account", "recipe", "read", "ask", "build", "run", "pasted", "sketch"]
FOLDER = Path(importing.__file__).parent


@pytest.mark.parametrize("step", STEPS)
def test_a_step_imports_only_from_those_before_it(step):
    files = list((FOLDER / step).glob("*.py")) or [FOLDER / f"{step}.py"]
    text = "".join(file.read_text("utf-8") for file in files)
    imported = set(re.findall(r"from relief_core\.importing(?:\.| import )(\w+)", text))
    assert imported <= set(STEPS[: STEPS.index(step) + 1])

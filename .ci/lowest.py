"""Prints a constraints file for pip that pins every requirement in pyproject.toml to its lower bound."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = [requirement for extra in project["optional-dependencies"].values() for requirement in extra]
for requirement in [*project["dependencies"], *extras]:
    if requirement.startswith(f"{project['name']}["):
        continue
    parts = re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement)
    if parts is None:
        sys.exit(
            f"pyproject.toml: write the requirement {requirement} as NAME>=VERSION, so that its bound can be tried."
        )
    print(f"{parts[1]}=={parts[2]}")

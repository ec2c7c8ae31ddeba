"""This checkout beside an earlier commit, as whole commands in one run: `python -m benchmarks.release 36b86cb case1`.

A scenario is a file, a sample, or SITESxDEPOTS for one from `benchmarks.synthetic`.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from benchmarks.quality import BestKnown
from benchmarks.synthetic import synthetic
from relief_core.arrays import Floats

CHECKOUT = Path(__file__).parents[1]


class CommandRun(NamedTuple):
    front: Floats  # cost and satisfaction
    gap: float  # of the cheapest plan, as proven
    front_gap: float  # of the median plan, where the whole front is bounded
    seconds: float
    megabytes: float


def run_command(code: Path, scenario: str, options: list[str], scratch: Path) -> CommandRun | None:
    """None if that code refuses the scenario, or finds no plan."""
    command = [sys.executable, "-m", "relief_core", "solve", scenario, "--no-cache", "--json", *options]
    environment = os.environ | {"PYTHONPATH": str(code), "RELIEF_HOME": str(scratch / "home")}
    with (scratch / "out.json").open("w") as out:
        began = time.perf_counter()
        child = subprocess.Popen(command, cwd=code, env=environment, stdout=out, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - began, status
    if status:
        return None
    found = json.loads((scratch / "out.json").read_text())
    front = np.array([(plan["cost"], plan["satisfaction"]) for plan in found["plans"]])
    bounds = [bound["cost"] for bound in found.get("front_bound", [])]
    front_gap = float(np.median(front[:, 0] / bounds - 1)) if bounds else np.nan
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return CommandRun(front, np.nan if found["gap"] is None else found["gap"], front_gap, seconds, megabytes)


def path_of(source: str, scratch: Path) -> str:
    if size := re.fullmatch(r"(\d+)x(\d+)", source):
        (scratch / f"{source}.json").write_text(json.dumps(synthetic(int(size[1]), int(size[2]))))
        return str(scratch / f"{source}.json")
    return str(Path(source).resolve()) if Path(source).exists() else source


def _report(source: str, runs: dict[str, list[CommandRun]], earlier: str) -> None:
    best_known = BestKnown.of(source, [run.front for seeded in runs.values() for run in seeded])
    click.echo(
        f"\n{source}\ncode      seeds  cheapest  proven  median plan  plans  hypervolume (worst)  seconds  ratio    MB"
    )
    seconds = {name: np.median([run.seconds for run in seeded]) for name, seeded in runs.items()}
    for name, seeded in runs.items():
        volumes = [best_known.volume(run.front) for run in seeded]
        click.echo(
            f"{name:<9} {len(seeded):>5} {np.median([best_known.excess(run.front) for run in seeded]):>+9.3%} "
            f"{np.median([run.gap for run in seeded]):>7.3%} {np.median([run.front_gap for run in seeded]):>12.2%} "
            f"{np.median([len(run.front) for run in seeded]):>6.0f} {np.median(volumes):>12.1%} {min(volumes):>7.1%} "
            f"{seconds[name]:>8.2f} {seconds[name] / seconds.get(earlier, np.nan):>6.2f} "
            f"{max(run.megabytes for run in seeded):>5.0f}"
        )


@click.command()
@click.argument("commit")
@click.argument("scenarios", nargs=-1, required=True)
@click.option("--seeds", default=10, show_default=True)
@click.option("--earlier-seeds", type=int, help="Of the earlier commit.  [default: as many]")
@click.option("--option", "options", multiple=True, help="For `relief solve`, as in --option=--algorithm=published.")
def main(commit: str, scenarios: tuple[str, ...], seeds: int, earlier_seeds: int | None, options: list[str]) -> None:
    """Prints medians over the seeds. The two take turns, so that a change in the machine's speed touches both."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        codes = {commit: (scratch, seeds if earlier_seeds is None else earlier_seeds), "this": (CHECKOUT, seeds)}
        for code, count in codes.values():
            if count:
                run_command(code, "case1", ["--effort=quick"], scratch)  # which compiles it
        for source in scenarios:
            path, runs = path_of(source, scratch), dict[str, list[CommandRun]]()
            for seed in range(seeds):
                for name, (code, count) in codes.items():
                    if seed < count and (run := run_command(code, path, [f"--seed={seed}", *options], scratch)):
                        runs.setdefault(name, []).append(run)
            if runs:
                _report(source, runs, commit)


if __name__ == "__main__":
    main()

import shutil
import subprocess
import sys

import numpy as np
import pytest
from pymoo.indicators.gd import GD
from pymoo.indicators.hv import HV
from pytest import approx

from relief_core.arrays import table
from relief_core.jit import PACKAGE
from relief_core.model.scoring import Values
from relief_core.solver.encoding.archive import Entry, best_few, new_archive, offer_all
from relief_core.solver.encoding.network import network_of
from relief_core.solver.indicators import generational_distance, hypervolume, non_dominated, spacing


@pytest.mark.parametrize("seed", range(10))
def test_indicators_match_pymoo(seed):
    points, other = np.random.default_rng(seed).random((2, 40, 2))
    flip = np.array([1, -1])
    assert hypervolume(points, (0.9, 0.1)) == approx(HV(ref_point=np.array([0.9, -0.1]))(points * flip))
    assert generational_distance(points, other) == approx(GD(other)(points))


def test_spacing():
    assert spacing(np.array([[0, 0], [1, 1], [2, 2.0]])) == 0
    assert spacing(np.array([[0, 0], [1, 0], [4, 0.0]])) == approx(np.std([1, 1, 3], ddof=1))


@pytest.mark.parametrize("capacity", [5, 500])
def test_the_archive_keeps_the_non_dominated_and_their_ends(case1, capacity):
    rng = np.random.default_rng(0)
    cost = rng.integers(1, 200, 500)
    values = np.column_stack([cost, cost + rng.integers(0, 9, 500), rng.random(500) < 0.2]).astype(float)
    archive = new_archive(network_of(case1), capacity, by_area=False)
    rows = table(Values, 500, cost=values[:, 0], satisfaction=values[:, 1], violation=values[:, 2])
    offer_all(archive, np.tile(values, 20), rows)
    feasible = values[values[:, 2] == 0, :2]
    front = feasible[non_dominated(feasible)]
    assert np.array_equal(archive.values(), archive.plans()[:, :2])
    assert len(archive.values()) == min(capacity, len(front))
    assert np.array_equal(archive.values()[[0, -1]], front[[0, -1]])
    assert capacity < len(front) or np.array_equal(archive.values(), front)


def test_a_kernel_is_compiled_again_when_one_that_it_calls_changes(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    package = tmp_path / "relief_core"
    (package / "model" / "deep").mkdir(parents=True)
    shutil.copy(PACKAGE / "jit.py", package)
    (package / "__init__.py").touch()
    outer = (
        "from relief_core.jit import kernel\nfrom relief_core.model.deep.inner import g\n@kernel\ndef f(): return g()"
    )
    (package / "model" / "outer.py").write_text(outer)

    def run(value):
        (package / "model" / "deep" / "inner.py").write_text(
            f"from relief_core.jit import helper\n@helper\ndef g(): return {value}"
        )
        code = "from relief_core.model.outer import f; print(f(), len(f.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path, text=True).split()

    assert [run(1), run(1), run(22)] == [["1", "0"], ["1", "1"], ["22", "0"]]
    for pattern in ("*.nbi", "*.nbc"):  # a damaged cache is compiled afresh, and mended
        for path in package.rglob(pattern):
            path.write_bytes(b"")
        assert run(22) == ["22", "0"]
    assert run(22) == ["22", "1"]
    shutil.rmtree(package / "__pycache__")
    (package / "__pycache__").touch()  # nothing can be written there now, even by root
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(package / "__pycache__"))
        assert run(3) == ["3", "0"]


def test_the_best_few_keep_the_ends_and_the_most_area():
    front = table(Entry, 5, cost=[100, 101, 110, 120, 140], satisfaction=[0, 1, 8, 9, 10])
    assert best_few(front, 3).cost.tolist() == [100, 110, 140]

"""When the cache of compiled kernels may be used, and when the user must be told of a compile."""

import shutil
import subprocess
import sys

import numba
import pytest

from relief_core import jit
from relief_core.cli import terminal
from relief_core.solver import warmup


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [(sys, "version", "3.99.0"), (numba, "__version__", "9.9"), (numba.config, "CPU_NAME", "another")],
)
def test_another_python_numba_or_processor_says_compiling(owner, name, value, monkeypatch, tmp_path, capsys):
    shutil.copytree(jit.cache_folder(), tmp_path / jit.cache_folder().name)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(warmup, "cache_folder", jit.cache_folder.__wrapped__)
    monkeypatch.setattr(warmup, "warm_up", lambda: None)
    terminal.compile_if_needed()
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(owner, name, value)
    terminal.compile_if_needed()
    assert capsys.readouterr().err.startswith("Compiling")


@pytest.mark.parametrize("harm", [lambda file: file.unlink(), lambda file: file.write_bytes(b"")])
def test_a_cache_that_has_lost_a_kernel_is_not_ready(harm, monkeypatch, tmp_path):
    folder = shutil.copytree(jit.cache_folder(), tmp_path / "kernels")
    monkeypatch.setattr(warmup, "cache_folder", lambda: folder)
    assert warmup.is_compiled()
    harm(folder / (folder / "ready").read_text().split()[0])
    assert not warmup.is_compiled()


def test_a_package_that_is_moved_keeps_its_kernels(tmp_path, monkeypatch):
    package = tmp_path / "relief_core"
    shutil.copytree(jit.PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"), copy_function=shutil.copy)
    shutil.copytree(jit.cache_folder(), package / "__pycache__" / jit.cache_folder().name)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    code = """
from numba.core import event
from relief_core.solver import warmup
with event.install_recorder("numba:compile") as compiles:
    print(warmup.PACKAGE, warmup.is_compiled(), warmup.warm_up(), len(compiles.buffer))
"""
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed.strip() == f"{package} True None 0"


def test_the_paths_in_the_cache_leave_room_under_the_260_characters_of_windows():
    folder = jit.cache_folder()
    assert max(len(str(path.relative_to(folder.parent))) for path in folder.rglob("*")) <= 70

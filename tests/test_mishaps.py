"""The command on a full disk, and under Ctrl-C."""

import contextlib
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from relief_core import save_scenario
from relief_core.cli import commands

resource = pytest.importorskip("resource", reason="these mishaps are staged by means that Windows lacks")
EXAMPLE = Path(__file__).parents[1] / "docs" / "example"


@contextlib.contextmanager
def no_file_larger_than(size):
    """A longer write fails as on a full disk, in whichever folder it is made."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    "line",
    [
        *(f"convert case1 old.{suffix}" for suffix in ("json", "xlsx", "zip")),
        *(f"solve case1 --effort quick --out old.{suffix}" for suffix in ("json", "xlsx", "csv")),
        *(f"orders case1 plan.csv --out old.{suffix}" for suffix in ("xlsx", "html", "csv")),
        *(f"report case1 --effort quick --out old.{suffix}" for suffix in ("xlsx", "html")),
        "replan case1 plan.csv --now 5 --out old.xlsx",
        "replan case1 plan.csv --now 5 --out - --rest old.csv",
        "sweep case1 --vary depots.B1.stock=300 --out old.csv",
        "import example --out old.xlsx",
        "import example --out - --save-recipe old.json",
    ],
)
def test_a_full_disk_is_a_plain_message_and_keeps_the_old_file(line, solved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solved.plans[0].shipments.to_csv("plan.csv", index=False)
    Path("example").symlink_to(EXAMPLE)
    old = Path(line.split()[-1])
    old.write_text("as it was")
    before = files_in(tmp_path)
    with no_file_larger_than(10):
        result = CliRunner().invoke(commands, line, catch_exceptions=False)
    assert result.exit_code == 2 and f"{old}: cannot be written" in result.stderr
    assert files_in(tmp_path) == before


def test_a_folder_is_not_left_half_old_and_half_new(tmp_path):
    save_scenario("case2", tmp_path / "folder")
    before = files_in(tmp_path)
    with no_file_larger_than(2000):  # enough for every table but the routes
        result = CliRunner().invoke(commands, ["convert", "synthetic_30x20", str(tmp_path / "folder")])
    assert result.exit_code == 2 and "routes.csv: cannot be written" in result.stderr
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_standard_output_on_a_full_disk(unbuffered, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    command = [sys.executable, "-B", "-m", "relief_core", "convert", "case1", "-"]
    with (tmp_path / "out.json").open("w") as out, no_file_larger_than(10):
        done = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and done.stderr.startswith("Error: standard output: cannot be written")


INTERRUPTED_IMPORT = """
import runpy, signal, sys

def interrupt():
    signal.raise_signal(signal.SIGINT)

def interrupt_as_another_error():
    try:
        interrupt()
    except KeyboardInterrupt:
        raise ImportError("the library failed to load")

class interrupt_in_a_finaliser:
    def __del__(self):
        interrupt()

class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            {how}()

sys.meta_path.insert(0, Finder())
runpy.run_module("relief_core", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("module", "how"),
    [
        ("click", "interrupt"),
        ("pydantic", "interrupt_as_another_error"),
        ("numba", "interrupt"),
        ("numba", "interrupt_in_a_finaliser"),
        ("highspy", "interrupt_as_another_error"),
    ],
)
def test_ctrl_c_while_the_command_loads(module, how):
    code = INTERRUPTED_IMPORT.format(module=module, how=how)
    done = subprocess.run([sys.executable, "-c", code, "solve", "case1"], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")

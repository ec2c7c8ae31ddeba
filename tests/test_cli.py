import contextlib
import json
import os
import subprocess
import sys
from concurrent.futures import CancelledError

import pytest
from click.testing import CliRunner
from pytest import approx

from relief_core import load_scenario, save_scenario, vary
from relief_core.cli import commands
from relief_core.studies import runner
from tests.executors import Faltering

PLAN = {"cost", "transport_cost", "shortage_cost", "excess_cost", "satisfaction", "feasible", "violations", "shipments"}


@pytest.fixture
def relief(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        result = CliRunner().invoke(commands, line, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


def test_solve_then_evaluate(relief):
    first = relief("solve case1 --effort quick --json --out plan.csv")
    front = json.loads(first.stdout)
    assert {"format_version", "status", "message", "bound", "evaluations", "warnings"} <= front.keys()
    assert front["plans"][0].keys() >= PLAN
    assert {"name", "short_share", "unmet_share", "longest_delay", "first_arrival"} <= front["plans"][0]["sites"][
        0
    ].keys()
    assert json.loads(relief("evaluate case1 plan.csv --json").stdout) == front["plans"][0]
    again = relief("solve case1 --effort quick --json")
    assert again.stdout == first.stdout and "Cached" in again.stderr and "Polishing" in first.stderr
    assert "Cached" not in relief("solve case1 --effort quick --no-cache").stderr
    assert "Keeps a site waiting" in relief("solve case1 --effort quick").stdout


def test_an_infeasible_plan_is_still_scored(relief, tmp_path):
    (tmp_path / "plan.csv").write_text("depot,site,time,quantity\nB1,A1,3,999\n")
    assert "B1 is overdrawn" in relief("evaluate case1 plan.csv").stdout


@pytest.mark.parametrize("command", ["solve", "compare", "report --out r.html"])
def test_no_feasible_plan(relief, command):
    save_scenario(vary("case1", {"depots.B1.stock": 0}), "tight.json")
    result = relief(f"{command} tight.json --json", 3)
    assert json.loads(result.stdout)["status"] == "infeasible" and "until time 34.5" in result.stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve nowhere.json", "no such file"),
        ("solve case1 --swarm 0", "parameter swarm: must be at least 1"),
        ("evaluate case1 missing.csv", "cannot be read"),
        ("sweep case1 --vary depots.B1.stock", "write NAME=V1,V2"),
        ("sweep case1 --vary depots.B1.stock=1,x", "must be a finite number"),
        ("sweep case1 --vary depots.B0.stock=1", "there is no depot"),
        ("convert case1 out.doc", "cannot be saved"),
        ("report case1 --out r.pdf", "must end in"),
    ],
)
def test_bad_input(relief, line, words):
    result = relief(line, 2)
    assert words in result.stderr and not result.stdout


def test_compare(relief):
    found = json.loads(relief("compare case1 --effort quick --json").stdout)
    assert all(found[key].keys() >= PLAN for key in ("with_urgency", "equal_share", "urgency_ignored"))
    assert "1.0923%" in relief("compare case1 --effort quick").stdout


def test_sweep(relief, tmp_path):
    line = "sweep case1 --vary depots.B1.stock=0,300.2 --vary sites.*.demand=1,110%"
    points = json.loads(relief(f"{line} --json --out s.csv").stdout)["points"]
    assert [point["status"] for point in points] == ["infeasible"] * 2 + ["solved"] * 2
    assert points[3]["values"] == {"depots.B1.stock": 300.2, "sites.*.demand": 1.1} and points[0]["cheapest"] is None
    assert points[2]["cheapest"]["cost"] == approx(473_806, rel=1e-4)
    assert len((tmp_path / "s.csv").read_text().splitlines()) == 5
    assert "473,80" in relief(line).stdout


def test_convert_and_report(relief, tmp_path):
    for step in ("coastal_cyclone a.xlsx", "a.xlsx folder", "folder b.json"):
        relief(f"convert {step}")
    assert load_scenario(json.loads(relief("convert b.json -").stdout)) == load_scenario("coastal_cyclone")
    relief("report case2 --effort quick --plan balanced --out r.html")
    assert "Paper case 2" in (tmp_path / "r.html").read_text("utf-8")


def test_as_a_program():
    done = subprocess.run([sys.executable, "-m", "relief_core", "solve", "case1", "--json"], capture_output=True)
    assert done.returncode == 0 and json.loads(done.stdout)["status"] == "solved"
    code = "import sys; from relief_core import solve; print('streamlit' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_lost_scheduler_is_a_plain_message(relief, monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "cluster", lambda address: contextlib.nullcontext(Faltering(2, CancelledError())))
    result = relief("sweep case1 --vary depots.B1.stock=250,350 --scheduler lost --json --out s.csv", 2)
    assert [point["status"] for point in json.loads(result.stdout)["points"]] == ["solved", "pending"]
    assert "were lost" in result.stderr and "solved" in (tmp_path / "s.csv").read_text()
    assert "2 runs came from the cache" in relief("sweep case1 --vary depots.B1.stock=250").stderr


@pytest.mark.parametrize("charset", ["cp437", "ascii", "cp1252"])
def test_all_output_survives_a_legacy_console(tmp_path, charset):
    run = CliRunner(charset).invoke
    assert all(run(commands, [name, "--help"], catch_exceptions=False).exit_code == 0 for name in commands.commands)
    (tmp_path / "plan.csv").write_text("depot,site,time,quantity\nB1,A1,1,9\n")
    assert run(commands, ["evaluate", "case1", str(tmp_path / "plan.csv")], catch_exceptions=False).exit_code == 0
    assert "no such file" in run(commands, ["solve", "东ő.json"], catch_exceptions=False).stderr


def test_help_does_without_the_solver_and_is_legible_in_any_encoding():
    code = "import sys; from relief_core import cli; cli.commands('sweep -h'.split(), standalone_mode=False)"
    code += "; print('B1 \\u2192 Gy\\u0151r', 'numba' in sys.modules)"
    text = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONIOENCODING": "cp437"})
    assert b"NAME=V1,V2,..." in text and text.endswith(b"B1 -> Gyor False\n")


def test_solving_loads_none_of_the_libraries_that_are_slow_to_import():
    command = [sys.executable, "-X", "importtime", "-m", "relief_core", "solve", "case1", "--effort=quick"]
    told = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in told.splitlines()}
    assert "numba" in loaded and not loaded & {"pandas", "altair", "openpyxl", "streamlit", "scipy.stats"}

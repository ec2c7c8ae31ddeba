"""One of our own files, given in the place of another, is named for what it is."""

import json

import pytest
from click.testing import CliRunner

from relief_core import evaluate
from relief_core.cli import commands
from relief_core.files.export import scenario_json, scenario_workbook
from relief_core.files.plans import plan_csv
from relief_core.importing.recipe import Recipe


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (
            "solve r.json",
            "r.json is a recipe for importing tables, not a scenario. Add it with the tables",
        ),
        ("solve p.csv", "p.csv is a plan, not a scenario"),
        ("solve p.json", "is the JSON output of a command, not a scenario"),
        ("evaluate case1 s.json", "s.json is a whole scenario, not a plan"),
        ("evaluate case1 s.xlsx", "s.xlsx is a whole scenario, not a plan"),
        ("evaluate case1 r.json", "r.json is a recipe for importing tables, not a plan"),
        ("import p.csv --out o.json --recipe s.json", "s.json is a whole scenario, not a recipe"),
        ("import p.csv --out o.json --recipe s.xlsx", "s.xlsx: this is not a recipe"),
        ("import p.csv --out o.json --recipe p.csv", "p.csv is a plan, not a recipe"),
        ("import s.json --out o.json", "s.json is a whole scenario, not a table to import"),
    ],
)
def test_a_file_in_the_wrong_place(case1, tmp_path, monkeypatch, command, words):
    plan = evaluate(case1, [("B1", "A1", 3, 100)])
    files = {
        "r.json": Recipe().to_json(),
        "p.csv": plan_csv(plan),
        "p.json": json.dumps(plan.to_dict()).encode(),
        "s.json": scenario_json(case1),
        "s.xlsx": scenario_workbook(case1),
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(commands, command.split(), catch_exceptions=False)
    assert result.exit_code == 2 and words in result.stderr and len(result.stderr.splitlines()) == 1

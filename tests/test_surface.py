"""Programs and addresses written for a release keep working: the surface may grow, but never shrink."""

import inspect
import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import relief_core
from relief_core import InputError, evaluate, load_scenario, solve, stress, sweep, tornado, vary
from tests import surface

RELEASES = sorted(Path(__file__).parent.glob("stored/*/surface.json"))
SOLVING = ["solve", "compare", "what_if", "sweep", "tornado"]


@pytest.fixture(scope="module")
def today():
    return surface.describe()


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def release(request):
    return json.loads(request.param.read_text("utf-8"))


def test_no_name_is_lost(today, release):
    lost = [name for part in ("names", "pages", "address") for name in release[part] if name not in today[part]]
    for part in ("attributes", "json", "columns"):
        lost += [
            f"{kind}: {name}"
            for kind, names in release[part].items()
            for name in names
            if name not in today[part][kind]
        ]
    assert lost == []
    assert all(today["columns"][name][: len(columns)] == columns for name, columns in release["columns"].items())


def test_every_released_call_still_binds(today, release):
    for name in release["signatures"]:
        check_call(today, release, name)


def check_call(today, release, name):
    signature, now = (
        inspect.signature(getattr(relief_core, name)),
        {own["name"]: own for own in today["signatures"][name]},
    )
    released = [own for own in release["signatures"][name] if own["kind"] != "VAR_KEYWORD"]
    in_order = [own["name"] for own in released if own["kind"] == "POSITIONAL_OR_KEYWORD"]
    assert signature.bind(*in_order).arguments == {key: key for key in in_order}
    options = [*release["options"], "progress", "stop", "cache", "executor"] if name in SOLVING else []
    signature.bind(**dict.fromkeys([*options, *(own["name"] for own in released)]))
    signature.bind(**{own["name"]: None for own in released if "default" not in own})
    assert [now[own["name"]].get("default") for own in released] == [own.get("default") for own in released]


def test_every_released_option_reaches_the_solver(case1, release):
    options = release["options"] | {
        "algorithm": "mopso",
        "goal": "cheapest",
        "time_limit": 600.0,
        "swarm": 7,
        "generations": 3,
    }
    assert solve(case1, executor=None, **options).parameters.model_dump().items() >= options.items()
    used = sweep(case1, {"depots.B1.stock": [0]}).points[0].result.parameters
    assert (used.effort, used.goal, used.archive) == ("quick", "cheapest", 5)


@pytest.mark.parametrize("name", SOLVING)
def test_an_unknown_option_is_bad_input(case1, name):
    more = {"what_if": [{}], "sweep": [{"depots.B1.stock": [1]}]}.get(name, [])
    with pytest.raises(InputError, match="parameter swam: there is no such parameter"):
        getattr(relief_core, name)(case1, *more, swam=3)


def test_every_released_command_line_still_parses(today, release):
    for name, released in release["commands"].items():
        check_command(released, today["commands"][name])


def check_command(released, now):
    assert now["arguments"] == released["arguments"]
    for flag, was in released["flags"].items():
        assert now["flags"][flag]["switch"] == was["switch"] and set(now["flags"][flag]["choices"]) >= set(
            was["choices"]
        )
    assert all(released["flags"][flag]["required"] for flag, own in now["flags"].items() if own["required"])


@pytest.mark.parametrize(
    "values",
    [
        np.arange(-100, 301, 200),
        np.float32([-100, 100, 300]),
        pd.Series([-100, 100, 300]),
        map(Decimal, [-100, 100, 300]),
    ],
)
def test_a_sweep_over_other_kinds_of_number(case1, values):
    ours = sweep(case1, {"depots.B1.stock": values}, np.int64(1)).to_dict()
    assert json.loads(json.dumps(ours)) == sweep(case1, {"depots.B1.stock": [-100, 100, 300]}, 1).to_dict()
    assert ours["points"][0]["status"] == "invalid"


def test_numpy_numbers_are_pythons_in_every_function(case1):
    changed = vary(case1, {"sites.*.demand": np.float32(1.1), "depots.B1.stock": np.array(7, np.uint8)})
    assert changed == vary(case1, {"sites.*.demand": 1.1, "depots.B1.stock": 7})
    for bad in (np.int64(10**16), np.True_, np.float32("nan")):
        with pytest.raises(InputError, match=r"stock: .*(too large|number)"):
            vary(case1, {"depots.B1.stock": bad})
    document = case1.to_dict()
    document["sites"][0] |= {"name": np.str_("A1"), "urgency": np.float32(0.73), "demand": np.int32(1300)}
    assert load_scenario(document).digest == case1.digest
    result = solve(case1, np.int8(2), algorithm="mopso", swarm=np.int64(5), generations=np.uint16(2))
    assert json.loads(json.dumps(result.to_dict()))["parameters"]["swarm"] == 5
    plan = evaluate(case1, pd.DataFrame([("B1", "A1", np.float32(3.1), np.int16(9))]).to_records(index=False))
    assert json.loads(json.dumps(plan.to_dict())) == evaluate(case1, [("B1", "A1", 3.1, 9)]).to_dict()
    assert stress(plan, demand_spread=np.float32(0.1), draws=np.int64(3)).csv() == stress(plan, draws=3).csv()
    assert (
        tornado(case1, np.float32(0.1), groups=np.array(["settings"])).csv()
        == tornado(case1, groups=["settings"]).csv()
    )
    with pytest.raises(InputError, match="give a list of values"):
        sweep(case1, {"depots.B1.stock": np.int64(3)})

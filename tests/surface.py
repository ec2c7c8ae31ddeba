"""The public surface, as data: names, signatures, attributes, commands, JSON keys and page addresses.

Each `stored/*/surface.json` is what this printed for one release. For a new release, keep its output in a new folder.
"""

import inspect
import json

import click
import pydantic

import relief_core
from pages.frame.shell import PAGES
from pages.state.visit import ADDRESS
from relief_core.cli import commands

# Attributes that the docs do not name and that no release has promised. They may change.
INTERNAL = {"cargo", "scored", "columns", "need_stages", "limits", "trade_off", "prices"}


def results():
    """One of each thing that a public function returns."""
    quick = {"effort": "quick", "archive": 5, "cache": False}
    scenario = relief_core.load_scenario("case1")
    result = relief_core.solve(scenario, **quick)
    plan = result.plans[0]
    sweep = relief_core.sweep(scenario, {"depots.B1.stock": [300]}, **quick)
    tornado = relief_core.tornado(scenario, groups=["settings"], **quick)
    error = relief_core.InputError("a cause")
    return {
        "Scenario": scenario,
        "Scenario.settings": scenario.settings,
        "Scenario.sites": scenario.sites[0],
        "Scenario.depots": scenario.depots[0],
        "Scenario.routes": scenario.routes[0],
        "Result": result,
        "Result.parameters": result.parameters,
        "Plan": plan,
        "Plan.sites": plan.sites[0],
        "Plan.rows": plan.rows[0],
        "compare": relief_core.compare(scenario, **quick),
        "what_if": relief_core.what_if(scenario, {"Same": scenario}, **quick),
        "sweep": sweep,
        "sweep.points": sweep.points[0],
        "tornado": tornado,
        "tornado.effects": tornado.effects[0],
        "stress": relief_core.stress(plan, draws=2),
        "InputError": error,
        "InputError.problems": error.problems[0],
    }


def attributes(thing):
    inherited = {*dir(pydantic.BaseModel), *dir(tuple), *dir(Exception)}
    return [name for name in dir(thing) if not name.startswith(("_", "model_")) and name not in inherited | INTERNAL]


def key_paths(document, path=""):
    """Every key of a JSON document, as "plans.sites.name"."""
    if isinstance(document, list):
        return {found for part in document for found in key_paths(part, path)}
    if isinstance(document, dict):
        return {found for key, part in document.items() for found in {path + key, *key_paths(part, f"{path}{key}.")}}
    return set()


def parameters(function):
    return [
        {"name": own.name, "kind": own.kind.name} | ({} if own.default is own.empty else {"default": own.default})
        for own in inspect.signature(function).parameters.values()
    ]


def command_line(command):
    return {
        "arguments": [own.name for own in command.params if isinstance(own, click.Argument)],
        "flags": {
            flag: {"switch": own.is_flag, "required": own.required, "choices": list(getattr(own.type, "choices", []))}
            for own in command.params
            if isinstance(own, click.Option)
            for flag in own.opts
        },
    }


def describe():
    things, exported = results(), {name: getattr(relief_core, name) for name in relief_core.__all__}
    frames = {
        f"{name}.table": thing.table for name, thing in things.items() if name.islower() and hasattr(thing, "table")
    }
    frames |= {"Plan.shipments": things["Plan"].shipments, "Plan.stages": things["Plan"].stages}
    surface = {
        "names": list(exported),
        "signatures": {name: parameters(own) for name, own in exported.items() if inspect.isfunction(own)},
        "attributes": {name: attributes(thing) for name, thing in things.items()},
        "columns": {name: list(frame.columns) for name, frame in frames.items()},
        "json": {name: sorted(key_paths(own.to_dict())) for name, own in things.items() if hasattr(own, "to_dict")},
        "options": things["Result"].parameters.model_dump(),
        "commands": {name: command_line(command) for name, command in commands.commands.items()},
        "pages": list(PAGES),
        "address": list(ADDRESS),
    }
    return json.loads(json.dumps(surface))


def _a_line_each(part):
    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items()) + "\n }"


if __name__ == "__main__":
    sections = [
        f" {json.dumps(name)}: " + (json.dumps(part) if isinstance(part, list) else _a_line_each(part))
        for name, part in describe().items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")

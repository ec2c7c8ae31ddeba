"""The commands, the Python and the links that the docs show all work."""

import inspect
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import relief_core
from relief_core.cli import commands
from relief_core.importing.recipe import Recipe

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def command_lines(page):
    script = "".join(blocks(page, "sh")).replace("\\\n", " ")
    lines = [shlex.split(line, comments=True) for line in script.splitlines()]
    return [words[1:] for words in lines if words[:1] == ["relief"]]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [own for own in PAGES if command_lines(own)], ids=lambda page: page.name)
def test_the_commands_and_then_the_python(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    for words in command_lines(page):
        if words[0] == "app" or "--scheduler" in words:  # these need a server, and have tests of their own
            commands.commands[words[0]].make_context(words[0], words[1:])
            continue
        expanded = [str(own) for word in words for own in (sorted(Path().glob(word)) if "/*" in word else [word])]
        result = CliRunner().invoke(commands, expanded, catch_exceptions=False)
        assert result.exit_code == 0, (words, result.output)
        if "--out" in words:
            assert Path(words[words.index("--out") + 1]).exists()
    for code in blocks(page, "python"):
        exec(code, {})


def test_no_python_is_left_unrun():
    assert all(command_lines(page) for page in PAGES if blocks(page, "python"))


def documented_signatures():
    """By function: its parameters as the docs' table has them. `{name: value}` stands for a mapping of any name."""
    rows = re.findall(r"^\| `(\w+)\((.*?)\)` \|", (ROOT / "docs" / "commands.md").read_text("utf-8"), re.MULTILINE)
    return {name: re.sub(r"\{.*?\}", "MAPPING", parameters).replace("…", "...") for name, parameters in rows}


def test_every_public_function_is_documented():
    functions = {name for name in relief_core.__all__ if inspect.isfunction(getattr(relief_core, name))}
    assert documented_signatures().keys() == functions


@pytest.mark.parametrize(("name", "shown"), documented_signatures().items())
def test_the_documented_signature_is_the_real_one(name, shown):
    namespace = {}
    exec(f"def documented({shown}): pass", namespace)
    documented = dict(inspect.signature(namespace["documented"]).parameters)
    real = list(inspect.signature(getattr(relief_core, name)).parameters.values())
    has_options = documented.pop("options", None) is not None
    named, others = real[: len(documented)], real[len(documented) :]
    for ours, theirs in zip(documented.values(), named, strict=True):
        assert ours.kind == theirs.kind and ours.name in (theirs.name, "MAPPING")
        assert ours.default in (theirs.default, ...)
    assert bool(others) == has_options
    assert all(parameter.kind >= parameter.KEYWORD_ONLY for parameter in others)


def test_the_recipe_is_valid():
    (text,) = blocks(ROOT / "docs" / "import.md", "json")
    assert Recipe.model_validate_json(text).handling == 24


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)

"""`relief import`: a scenario from other people's tables, by the guesses that the Import page opens with."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from relief_core.cli import terminal
from relief_core.files.formats.disk import read_file
from relief_core.scenario.errors import InputError, Problem, listed, quoted

if TYPE_CHECKING:
    from relief_core.files.formats.grids import Grid
    from relief_core.importing.recipe import Recipe
    from relief_core.importing.run import ImportResult


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=Path)
@click.option("--out", required=True, help="FILE.json, FILE.xlsx, FILE.zip, a folder, or - for standard output.")
@click.option("--recipe", "recipe_file", type=Path, help="Follow the choices saved in this file.")
@click.option("--keep", multiple=True, metavar="COLUMN=VALUE", help="Keep only these rows, such as one storm's.")
@click.option("--near-names", is_flag=True, help="Accept the near matches of names that are offered.")
@click.option("--save-recipe", type=Path, help="Write all the choices here, even if some are still open.")
@terminal.encoding_option
def import_tables(
    files: tuple[Path, ...],
    out: str,
    recipe_file: Path | None,
    keep: tuple[str, ...],
    near_names: bool,
    save_recipe: Path | None,
    encoding: str | None,
) -> None:
    """Make a scenario from tables in any layout: CSV files, workbooks, GeoJSON, or a folder of these."""
    from relief_core.importing.ask.guess import Shelf, matched
    from relief_core.importing.recipe import Recipe, read_recipe
    from relief_core.importing.run import run_import

    recipe = read_recipe(read_file(recipe_file), recipe_file.name) if recipe_file else Recipe()
    recipe.encoding = encoding or recipe.encoding
    shelf = Shelf(_grids(files, recipe.encoding, skip=(recipe_file, save_recipe, Path(out))))
    recipe = matched(shelf, recipe)
    outcome = run_import(shelf, recipe)
    if keep:
        _keep_rows(recipe, outcome, keep)
        outcome = run_import(shelf, recipe)
    if near_names and outcome.account.near_matches:
        recipe.same |= dict(outcome.account.near_matches)
        outcome = run_import(shelf, recipe)
    _print_account(outcome)
    if save_recipe:
        terminal.save(save_recipe, outcome.recipe.to_json())
    if outcome.scenario is None:
        terminal.say(
            "To make a choice, use --keep for rows, or else the dashboard's Import page, or edit the file that "
            "--save-recipe writes and give it as --recipe."
        )
        if outcome.account.newcomers:
            terminal.say(
                "In that file, a table reads a new column that is added to its “columns”, and leaves out one that is "
                "added only to its “headers”. A new table is left out if it is added with the role “unused”."
            )
        raise InputError(outcome.account.questions)
    terminal.save_scenario(outcome.scenario, out)


def _grids(files: tuple[Path, ...], encoding: str | None, skip: tuple[Path | None, ...]) -> list[Grid]:
    """The tables of these files and folders, sorted by file name so that the order of the arguments changes nothing.

    A file in `skip` is passed over when it is found in a folder.
    """
    from relief_core.files.file_kinds import kind_of
    from relief_core.importing.read.uploads import grids_in, is_table_file

    skipped = {path.resolve() for path in skip if path}
    paths = {
        path.resolve(): path
        for given in files
        for path in (given.glob("*") if given.is_dir() else [given])
        if path is given or (is_table_file(path.name) and path.is_file() and path.resolve() not in skipped)
    }.values()
    names = [path.name for path in paths]
    grids, problems = [], list[Problem]()
    for path in sorted(paths, key=lambda path: (path.name, path)):
        try:
            name, data = path.name if names.count(path.name) == 1 else path.as_posix(), read_file(path)
            if kind_of(data) == "recipe":
                terminal.say(f"Note: {name} is a recipe, and is followed only if it is given as --recipe.")
            else:
                grids += grids_in(name, data, encoding)
        except InputError as error:
            problems += error.problems
    if problems or not grids:
        raise InputError(problems or f"There are no tables in {listed([str(path) for path in files])}.")
    return grids


def _keep_rows(recipe: Recipe, outcome: ImportResult, filters: tuple[str, ...]) -> None:
    """Add the filters to the recipe, for every table that has the column."""
    from relief_core.importing.recipe import TableChoices

    wanted: dict[str, list[str]] = {}
    for text in filters:
        header, equals, value = text.partition("=")
        if not equals or not any(header in source.table.headers for source in outcome.sources):
            raise InputError(f"--keep {quoted(text)}: write COLUMN=VALUE, with the header of a column in the tables")
        wanted.setdefault(header, []).append(value)
    by_table = {choices.table: choices for choices in recipe.tables}
    for source in outcome.sources:
        if applying := {header: values for header, values in wanted.items() if header in source.table.headers}:
            choices = by_table.setdefault(source.name, TableChoices(table=source.name))
            choices.keep = (choices.keep or {}) | applying
    recipe.tables = list(by_table.values())


def _print_account(outcome: ImportResult) -> None:
    from relief_core.advice.warnings import warnings_for
    from relief_core.scenario.wording import counted, number

    account, scenario = outcome.account, outcome.scenario
    offers = [
        f"{quoted(found)} matches nothing. Is it {quoted(meant)}? If so, add --near-names."
        for found, meant in account.near_matches
    ]
    for lead, lines in [
        ("Read", account.readings),
        ("Note", account.notes),
        ("Left out", account.left_out),
        ("Assumed", account.assumed),
        ("Warning", [*account.warnings, *offers, *(warnings_for(scenario) if scenario else [])]),
    ]:
        for line in lines:
            terminal.say(f"{lead}: {line}")
    if scenario:
        sizes = [counted(len(getattr(scenario, f"{kind}s")), kind) for kind in ("site", "depot", "route")]
        terminal.say(f"Totals: {listed(sizes)}.")
        for item, unit, need, stock in outcome.totals:
            terminal.say(f"  {item and f'{item}: '}need {number(need, 6)}, stock {number(stock, 6)} {unit}".rstrip())

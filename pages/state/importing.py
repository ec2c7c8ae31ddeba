"""An import in progress. Its files and its choices are in the store, so that it outlasts a refresh."""

import base64
import zlib
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from pages.state import undoable, visit
from relief_core.files.file_kinds import kind_of
from relief_core.files.formats.grids import Grid
from relief_core.importing.ask.guess import Shelf, matched
from relief_core.importing.ask.newcomers import ALIKE, likeness
from relief_core.importing.read.layout import read_table
from relief_core.importing.read.uploads import grids_in
from relief_core.importing.recipe import Recipe, TableChoices, read_recipe
from relief_core.importing.run import ImportResult, run_import
from relief_core.scenario.errors import InputError, Problem

T = TypeVar("T")


@dataclass
class PendingImport:
    files: dict[str, str]  # the digest of each, by name
    recipe: Recipe  # only what the visitor chose; the rest is guessed anew each time
    used: bool = False  # whether a scenario has been made of these files
    outdated: list[str] = field(default_factory=list)  # files that later ones may replace, until the visitor has said

    @classmethod
    def current(cls) -> "PendingImport":
        document = undoable.content("import")
        with suppress(ValueError, KeyError):
            recipe = Recipe.from_saved(document["recipe"])
            return cls(dict(document["files"]), recipe, "used" in document, list(document.get("outdated", [])))
        return cls({}, Recipe())

    def save(self) -> None:
        if self != PendingImport.current():
            chosen = self.recipe.model_dump(exclude_defaults=True) | {"defaults": self.recipe.defaults.model_dump()}
            document = {"files": dict(self.files), "recipe": chosen}
            state = {"used": self.used, "outdated": list(self.outdated)}
            undoable.keep("import", document | {key: value for key, value in state.items() if value})

    def add(self, uploads: Mapping[str, bytes]) -> list[Problem]:
        """Take tables and recipes, and return why any could not be read. A file replaces one of the same name.

        Files under new names may be newer versions of the earlier ones. The earlier files are then marked `outdated`,
        and the page asks whether to replace them.
        """
        earlier, failures, has_recipe = [name for name in self.files if name not in uploads], list[Problem](), False
        known = set(self.files)
        for name, data in uploads.items():
            try:
                if kind_of(data) == "recipe":
                    self.recipe, has_recipe = read_recipe(data, name), True
                else:
                    digest = visit.store().keep_document({"file": base64.b64encode(zlib.compress(data, 1)).decode()})
                    _grids(name, digest, self.recipe.encoding)
                    self.files[name] = digest
            except InputError as error:
                failures += error.problems
        added = [name for name in self.files if name not in known]
        if self.outdated:
            self.outdated = [name for name in self.outdated if name in earlier]
        elif added and (self.used or has_recipe or self.look_alikes(earlier, added)):
            self.outdated = earlier
        self.save()
        return failures

    def mark_used(self) -> None:
        undoable.amend("import", {"used": True})

    def look_alikes(self, names: Collection[str], others: Collection[str]) -> list[str]:
        """Those of the named files that have a table with much the same headers as a table of the others."""
        later = [headers for name in others for headers in self._headers(name)]
        return [name for name in names if any(likeness(a, b) >= ALIKE for a in self._headers(name) for b in later)]

    def _headers(self, name: str) -> list[list[str]]:
        with suppress(InputError):
            return [read_table(grid).headers for grid in _grids(name, self.files[name], self.recipe.encoding)]
        return []

    def remove(self, *names: str) -> None:
        """The choices for their tables pass to newer files of the same shape, if those are at hand."""
        if self.files.keys().isdisjoint(names):
            return
        self.files = {name: digest for name, digest in self.files.items() if name not in names}
        self.outdated = [name for name in self.outdated if name in self.files]
        if len(self.outdated) == len(self.files):
            self.outdated = []
        with suppress(InputError):
            present = {grid.name for grid in self.shelf().grids}
            self.recipe.tables = [part for part in self.recipe.tables if part.table in present]
        self.save()

    def replace_outdated(self, names: Collection[str]) -> None:
        """Removes the named ones of the `outdated` files, and keeps the others as current."""
        if self.outdated:
            self.outdated, self.used = [], self.used and len(names) < len(self.outdated)
            self.remove(*names)
            self.save()

    def shelf(self) -> Shelf:
        """The grids of all the files. A table of the recipe whose grid is gone takes the name of a similar one."""
        shelf = _shelf(tuple(sorted(self.files.items())), self.recipe.encoding)
        self.recipe = matched(shelf, self.recipe)
        return shelf

    def outcome(self) -> ImportResult:
        """Shared between visitors, so it must not be changed."""
        self.shelf()
        return _outcome(tuple(sorted(self.files.items())), self.recipe.model_dump_json())

    def part(self, table: str) -> TableChoices:
        if all(part.table != table for part in self.recipe.tables):
            self.recipe.tables.append(TableChoices(table=table))
        return next(part for part in self.recipe.tables if part.table == table)

    def bind(self, key: str, value: T, change: Callable[[T], None]) -> dict[str, Any]:
        """The arguments of a widget that shows `value`, be it chosen or guessed, and passes an edit to `change`."""
        key = f"import-{key}"

        def take() -> None:
            change(st.session_state[key])
            self.save()

        st.session_state[key] = value
        return {"key": key, "on_change": take}


@st.cache_resource(max_entries=40, show_spinner=False)
def _grids(name: str, digest: str, encoding: str | None) -> list[Grid]:
    if not (document := visit.store().document(digest)):
        raise InputError(f"{name} is no longer on this server. Please add it again.")
    return grids_in(name, zlib.decompress(base64.b64decode(document["file"])), encoding)


@st.cache_resource(max_entries=8, show_spinner=False)
def _shelf(files: tuple[tuple[str, str], ...], encoding: str | None) -> Shelf:
    grids = {grid.name: grid for name, digest in files for grid in _grids(name, digest, encoding)}
    return Shelf(list(grids.values()))


@st.cache_resource(max_entries=8, show_spinner="Reading the tables…")
def _outcome(files: tuple[tuple[str, str], ...], choices: str) -> ImportResult:
    recipe = Recipe.model_validate_json(choices)
    return run_import(_shelf(files, recipe.encoding), recipe)

"""An import in progress. Its files and its choices are in the store, so that it outlasts a refresh."""

import base64
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st

from pages.common import visit
from relief_core.files.grids import Grid
from relief_core.files.importing.build import Outcome, run_import
from relief_core.files.importing.guess import Shelf, matched
from relief_core.files.importing.recipe import Part, Recipe
from relief_core.files.importing.sources import grids_in
from relief_core.model.errors import InputError

T = TypeVar("T")


@dataclass
class Job:
    files: dict[str, str]  # the digest of each, by name
    recipe: Recipe  # only what the visitor chose; the rest is guessed anew each time

    @classmethod
    def current(cls) -> "Job":
        document = visit.current().documents.get("import") or {}
        with suppress(ValueError, KeyError):
            return cls(dict(document["files"]), Recipe.model_validate(document["recipe"]))
        return cls({}, Recipe())

    def save(self) -> None:
        document = {"files": self.files, "recipe": self.recipe.model_dump(exclude_defaults=True)}
        visit.current().keep("import", document if any(document.values()) else None)

    def add(self, name: str, data: bytes) -> None:
        """Raises `InputError` for a file that cannot be read. A file takes the place of one of the same name."""
        digest = visit.store().keep_document({"file": base64.b64encode(zlib.compress(data, 1)).decode()})
        _grids(name, digest, self.recipe.encoding)
        self.files[name] = digest

    def remove(self, name: str) -> None:
        """The choices for its tables pass to a newer file of the same shape, if one is at hand."""
        del self.files[name]
        with suppress(InputError):
            present = {grid.name for grid in self.shelf().grids}
            self.recipe.tables = [part for part in self.recipe.tables if part.table in present]
        self.save()

    def shelf(self) -> Shelf:
        """Also gives the recipe's tables the names that they have today."""
        shelf = _shelf(tuple(sorted(self.files.items())), self.recipe.encoding)
        self.recipe = matched(shelf, self.recipe)
        return shelf

    def outcome(self) -> Outcome:
        """Shared between visitors, so it must not be changed."""
        self.shelf()
        return _outcome(tuple(sorted(self.files.items())), self.recipe.model_dump_json())

    def part(self, table: str) -> Part:
        if all(part.table != table for part in self.recipe.tables):
            self.recipe.tables.append(Part(table=table))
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
def _outcome(files: tuple[tuple[str, str], ...], choices: str) -> Outcome:
    recipe = Recipe.model_validate_json(choices)
    return run_import(_shelf(files, recipe.encoding), recipe)

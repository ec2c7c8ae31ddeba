"""The changes that are typed into the Scenario page's tables. They suit a draft that holds mistakes."""

from collections import Counter

from pydantic import Field

from relief_core.edits.change import Change
from relief_core.edits.drafts import FILED_AS, Draft, Rows, edited_rows, filed_name, is_empty, with_names_followed
from relief_core.scenario.columns import COLUMNS, HEADING, NAMED_IN
from relief_core.scenario.errors import quoted
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import name_in
from relief_core.scenario.wording import counted

Typed = str | int | float | None  # what a cell holds; a number may still be text


class EditRows(Change):
    """Changes, adds and removes rows. The rows that name a site, depot or item follow its new name, or go with it."""

    suits_drafts = True

    table: str
    edited: dict[int, dict[str, Typed]] = Field(default_factory=dict)  # the new cells, by the row's place in the table
    added: tuple[dict[str, Typed], ...] = ()
    deleted: tuple[int, ...] = ()

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        old, gone = draft.get(self.table, []), set(self.deleted)
        rows = edited_rows(old, self.edited, list(self.added), self.deleted)
        if self.table not in NAMED_IN.values():
            return draft | {self.table: rows}
        old_names = [filed_name(row) for k, row in enumerate(old) if k not in gone]
        renamed = dict.fromkeys(filed_name(old[k]) for k in gone) | _file_under_free_names(old_names, rows)
        renamed.pop("", None)
        return with_names_followed(draft | {self.table: rows}, self.table.removesuffix("s"), renamed)

    def words(self, scenario: Scenario) -> str:
        return f"The table of {self.table} is edited."


def _file_under_free_names(old_names: list[str], rows: Rows) -> dict[str, str | None]:
    """Marks each row whose typed name is empty or taken, and returns the name that each of the old names becomes.

    `old_names` belong to the first rows, and any further rows are new.
    """
    typed = [name_in(row, "name") for row in rows]
    renames = [(old, new) for old, new in zip(old_names, typed, strict=False) if new != old]
    unfree = {"", *(name for name, count in Counter(typed).items() if count > 1)}
    # A row whose new name is not free keeps its old name in the other tables, so that name is not free either.
    while held := {old for old, new in renames if new in unfree} - unfree:
        unfree |= held
    for old, new, row in zip(old_names, typed, rows, strict=False):
        row.pop(FILED_AS, None)
        if new != old and new in unfree:
            row[FILED_AS] = old
    for row in rows[len(old_names) :]:
        if name_in(row, "name") in unfree - {""}:
            row[FILED_AS] = ""
    return dict(zip(old_names, map(filed_name, rows), strict=False))


class EditRoutes(Change):
    """Sets cells by depot and site, as in a matrix. Clearing a route's earliest arrival removes the route."""

    suits_drafts = True

    routes: tuple[tuple[str, str, dict[str, Typed]], ...]  # the depot, the site and the new cells

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        unused, routes = {(depot, site): cells for depot, site, cells in self.routes}, []
        for route in draft["routes"]:
            cells = unused.pop((name_in(route, "depot"), name_in(route, "site")), {})
            if cells.get("earliest", 0) not in (None, ""):
                routes.append(route | cells)
        for (depot, site), cells in unused.items():
            if not is_empty(cells):
                routes.append({"depot": depot, "site": site, **cells})
        return draft | {"routes": routes}

    def words(self, scenario: Scenario) -> str:
        return f"The figures of {counted(len(self.routes), 'route')} are edited."


class EditSetting(Change):
    """Sets one of the settings, or the scenario's name or notes."""

    suits_drafts = True

    key: str
    value: Typed

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        cell = {self.key: self.value}
        return draft | (cell if self.key in HEADING else {"settings": draft["settings"] | cell})

    def words(self, scenario: Scenario) -> str:
        title = (HEADING | COLUMNS["settings"])[self.key].title
        return f"“{title}” is {'cleared' if self.value in (None, '') else f'set to {quoted(self.value)}'}."

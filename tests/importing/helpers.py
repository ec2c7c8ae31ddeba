import io
import json
from typing import NamedTuple

import openpyxl
from click.testing import CliRunner

from relief_core import load_scenario
from relief_core.cli import commands


class Imported(NamedTuple):
    status: int
    told: str
    scenario: object

    @property
    def sites(self):
        return {site.name: site.demand for site in self.scenario.sites}

    @property
    def depots(self):
        return {depot.name: depot.stock for depot in self.scenario.depots}

    @property
    def needs(self):
        return {(need.site, need.item): need.demand for need in self.scenario.needs}

    @property
    def supplies(self):
        return {(supply.depot, supply.item): supply.quantity for supply in self.scenario.supplies}

    @property
    def costs(self):
        """Unless told otherwise, a route costs as much as it is long in km."""
        return {(route.depot, route.site): route.unit_cost for route in self.scenario.routes}

    @property
    def hours(self):
        return {(route.depot, route.site): route.earliest for route in self.scenario.routes}


def run(*arguments):
    result = CliRunner().invoke(commands, ["import", *map(str, arguments), "--out", "-"], catch_exceptions=False)
    return Imported(
        result.exit_code, result.stderr, load_scenario(json.loads(result.stdout)) if result.stdout else None
    )


def write(folder, files):
    """In a text, a bar ends a row."""
    for name, content in files.items():
        (folder / name).write_bytes(content.replace("|", "\n").encode() if isinstance(content, str) else content)
    return [folder / name for name in files]


def workbook(merged=(), **sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(out)
    return out.getvalue()

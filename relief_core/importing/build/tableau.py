"""The textbook table of a transport problem: costs inside, supply down one edge, and demand along another."""

from dataclasses import replace

from relief_core.importing.account import Account
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.read.layout import turned
from relief_core.importing.read.raw_table import RawColumn, RawTable
from relief_core.importing.read.vocabulary import senses_of
from relief_core.importing.recipe import HeadersByMeaning, Role


def split_tableau(source: SourceTable, account: Account) -> list[SourceTable]:
    """The three tables that a tableau holds: needs, stock and a matrix of routes."""
    table, label = source.table, source.column("name")
    if label is None or len(table.numeric) < 2 or len(table.rows) < 2:
        account.ask(
            "a matrix with demand and supply needs a column of names, and two rows and columns of numbers.", table.name
        )
        return []
    if any(column.says("demand") for column in table.numeric):
        table = turned(replace(table, columns=(label, *table.numeric)))
        label = table.columns[0]
    supply = next((column for column in table.numeric if column.says("stock", "capacity")), table.numeric[-1])
    demand = next((at for at, text in enumerate(label.texts) if "demand" in senses_of(text)), len(table.rows) - 1)
    if not supply.says("stock", "capacity"):
        account.assume(f"in {table.name}, the last column is the depots' stock, and the last row is the sites' need.")
    inner = [column for column in table.numeric if column is not supply]
    body = [at for at in range(len(table.rows)) if at != demand]
    sites = RawColumn("Site", (), [column.parts[-1] if column.parts else None for column in inner])
    amounts = RawColumn("Demand", (label.texts[demand],), [column.cells[demand] for column in inner])
    numbers = [table.columns.index(column) + 1 for column in inner]
    of_needs = replace(table, columns=(sites, amounts), rows=numbers, turned=not table.turned)

    def piece(cut: RawTable, role: Role, columns: HeadersByMeaning) -> SourceTable:
        return SourceTable(cut, source.choices.model_copy(update={"role": role, "columns": columns}), source.marks)

    return [
        piece(of_needs, "needs", {"name": [sites.header], "demand": [amounts.header]}),
        piece(table.only(body), "stock", {"name": [label.header], "stock": [supply.header]}),
        piece(replace(table, columns=(label, *inner)).only(body), "matrix", {"name": [label.header]}),
    ]

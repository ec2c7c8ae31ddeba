"""One order for the rows of every table, so that a result need not depend on how its scenario was typed."""

from relief_core.scenario.caching import per_scenario
from relief_core.scenario.schema import MAX_ROWS, Row, Scenario


def _place(row: Row) -> list[tuple[float, str | float]]:
    """Rows go by one column after another. Shorter names come first, so that B2 precedes B10."""
    return [(len(cell), cell) if isinstance(cell, str) else (cell is None, cell or 0) for cell in vars(row).values()]


@per_scenario
def with_sorted_rows(scenario: Scenario) -> Scenario:
    """The same scenario with its tables sorted; or the scenario itself, if they already are."""
    tables = {table: tuple(sorted(getattr(scenario, table), key=_place)) for table in MAX_ROWS}
    if all(rows == getattr(scenario, table) for table, rows in tables.items()):
        return scenario
    return Scenario.model_construct(None, **{key: getattr(scenario, key) for key in Scenario.model_fields} | tables)

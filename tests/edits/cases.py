from relief_core import load_scenario
from relief_core.edits.differences import differences
from relief_core.edits.table_edits import EditRows
from tests.files.test_forms import RIVER_FLOOD

FLOOD = load_scenario(RIVER_FLOOD)


def _with_every_addition(document):
    document["settings"] |= {"budget": 900, "satisfaction": "fair_share"}
    document["sites"][0]["people"] = 1200
    return load_scenario(document | {"prices": [{"depot": "North", "item": "Water", "price": 2}]})


FUNDED_FLOOD = _with_every_addition(FLOOD.to_dict())


def edit_table(draft, table, edited, added, deleted):
    """An edit of rows reads only the draft, so any scenario can stand for its last valid version."""
    return EditRows(table=table, edited=edited, added=added, deleted=deleted).drafted(FLOOD, draft)


def changes(new):
    return [(found.table, found.row, found.after) for found in differences(FLOOD, new)]

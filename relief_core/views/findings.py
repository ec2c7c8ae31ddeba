"""What each study found, as the sentences that open its page. They are plain text, and hold users' names as typed."""

from relief_core.model.changes import Difference, differences
from relief_core.model.errors import listed
from relief_core.model.scenario import Scenario


def changes(old: Scenario, new: Scenario, most: int = 3) -> str:
    """What differs, as in "stock of B1 from 300 to 350"; empty if nothing does."""

    def told(change: Difference) -> str:
        if not change.column:
            return f"{change.row} {change.after} {'to' if change.after == 'added' else 'from'} the {change.table}"
        place = f" of {change.row}" if change.row else ""
        return f"{change.column.lower()}{place} from {change.before} to {change.after}"

    return listed([told(change) for change in differences(old, new)], most + 1)

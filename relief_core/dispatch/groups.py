"""A dive for a large plan, which rounds one *group* of needs at a time.

A dive over a whole plan makes solves in proportion to its shipments, and each takes time in proportion to them too.
But needs are tied to one another only by the limits and by the plan's total cost and satisfaction. So each group is
rounded in a small program of its own, which also has the next groups, to make up for it. All other needs are held at
their present values, so the limits are kept throughout, and what one group leaves over is free for the later ones.
"""

import numpy as np

from relief_core.arrays import Floats, Ints, group_edges, spread
from relief_core.dispatch.dive_and_branch import DiveTask, dive
from relief_core.dispatch.linearised import LinearisedPlan
from relief_core.solver.lp.highs import Contents, Program

GROUPED_FROM = 100  # With fewer shipments than this, not counting top-ups, one dive over them all is as quick.
# The needs of one item can all make up for one another, so there a single dive loses less, and is worth a longer wait.
ONE_ITEM_GROUPED_FROM = 350
GROUP_SIZE = 50  # A group has about so many shipments. The time for each shipment grows with this.
GROUPS_AHEAD = 2  # So many later groups make up for one. With none, rounding loses far more.


def dive_by_groups(model: LinearisedPlan) -> Floats | None:
    """As `dive`, in a time that grows in step with the plan."""
    cargo = model.leeway.plan.cargo
    if np.count_nonzero(cargo.quantity) < (GROUPED_FROM if len(np.unique(cargo.item)) > 1 else ONE_ITEM_GROUPED_FROM):
        return dive(model)
    if (fractional := model.program.solve()) is None:
        return None
    rounding = _GroupRounding(model, fractional.values)
    # A group can come to a dead end for want of what a held need has. A dive over all the needs then finds that.
    return rounding.values if all(rounding.make_whole(group) for group in range(rounding.groups)) else dive(model)


class _GroupRounding:
    """A solution of the whole program, in `values`, which becomes whole group by group."""

    def __init__(self, model: LinearisedPlan, values: Floats) -> None:
        self.values, self._task, self._shared = values, DiveTask.of(model), model.shared_variables
        self._contents = contents = model.program.contents()
        self._low, self._high = model.program.bounds()
        self._group = np.append(groups_of_needs(model), -1)[needs_of_variables(model, contents)]  # by variable
        self.groups = int(self._group.max()) + 1
        self._entry_edges = group_edges(contents.variables, len(values))
        self._row_sums = np.bincount(contents.rows, contents.values * values[contents.variables], len(contents.row_low))

    def make_whole(self, group: int) -> bool:
        """Round one group, and say whether that could be done. The groups before it stay as they are."""
        contents, task = self._contents, self._task
        free = np.r_[np.flatnonzero((self._group >= group) & (self._group <= group + GROUPS_AHEAD)), self._shared]
        column, entries = spread(self._entry_edges[free], self._entry_edges[free + 1])
        rows, row = np.unique(contents.rows[entries], return_inverse=True)
        coefficients = contents.values[entries]
        held = self._row_sums[rows] - np.bincount(row, coefficients * self.values[free][column])

        program = Program()
        program.add_rows(len(rows), contents.row_low[rows] - held, contents.row_high[rows] - held)
        variables = program.add_columns(contents.costs[free], (row, column, coefficients))
        program.bound_variables(variables, self._low[free], self._high[free])
        to_round = [
            np.searchsorted(free, numbers[self._group[numbers] == group])
            for numbers in (task.wait_totals, task.other_totals, task.times, task.changes)
        ]
        solution = DiveTask(program, task.negligible, task.nothing[free], task.least[free], *to_round).solve()
        if solution is None:
            return False
        self.values[free], self._row_sums[rows] = solution, held + np.bincount(row, coefficients * solution[column])
        return True


def groups_of_needs(model: LinearisedPlan) -> Ints:
    """By need: the number of its group. Needs of one item stand together, since they can pass stock to one another."""
    cargo, needs = model.leeway.plan.cargo, len(model.leeway.plan.scored.scores)
    shipments, item = np.bincount(cargo.need, minlength=needs), np.zeros(needs, np.int64)
    item[cargo.need] = cargo.item
    order, group = np.argsort(item, kind="stable"), np.empty(needs, np.int64)
    share_before = (np.cumsum(shipments[order]) - shipments[order] / 2) / (len(cargo.need) + 1)  # at each need's middle
    group[order] = np.floor(share_before * round(len(cargo.need) / GROUP_SIZE))
    return np.unique(group, return_inverse=True)[1]  # A need with many shipments would leave gaps in the numbers.


def needs_of_variables(model: LinearisedPlan, contents: Contents) -> Ints:
    """By variable: the need whose shipments or arrivals it is tied to by rows that are not shared; or else −1."""
    need = np.full(len(contents.costs), -1)
    need[model.shift.variables], need[model.change.variables] = model.leeway.stages.need, model.leeway.plan.cargo.need
    unshared = ~np.isin(contents.rows, model.shared_rows)
    rows, variables = contents.rows[unshared], contents.variables[unshared]
    while True:
        need_of_row = np.full(len(contents.row_low), -1)
        np.maximum.at(need_of_row, rows, need[variables])
        newly_tied = need_of_row[rows] > need[variables]
        if not newly_tied.any():
            return need
        need[variables[newly_tied]] = need_of_row[rows[newly_tied]]

"""Re-planning and relaxed delay limits, in sentences and tables."""

from collections.abc import Sequence

import pandas as pd

from relief_core.model.amendments import ACTIONS, Amendment
from relief_core.model.columns import with_unit
from relief_core.model.delays import LongWait
from relief_core.model.errors import listed
from relief_core.model.scenario import Scenario
from relief_core.model.shipments import PlanRow
from relief_core.model.transport import transport_of
from relief_core.model.wording import amount, counted, duration, number, percent, unit_for
from relief_core.solver.whole.clock import clocks_of
from relief_core.studies.operation import Operation
from relief_core.studies.replanning import Proposal
from relief_core.studies.way_out import WayOut
from relief_core.views.orders import departure_shown, time_text, time_title
from relief_core.views.reading import satisfaction_percent


def longer_waits(waits: Sequence[LongWait], scenario: Scenario) -> str:
    """Who waits past the old limit, and by how much."""
    if not waits:
        return "In this plan, no site waits past the old limit."
    settings = scenario.settings
    each = [f"{own.need} by {duration(own.wait - own.limit, settings)}" for own in waits]
    return f"{'One wait passes' if len(waits) == 1 else f'{len(waits)} waits pass'} the old limit: {listed(each, 4)}."


def waits_table(waits: Sequence[LongWait], scenario: Scenario) -> pd.DataFrame:
    titles = [with_unit(title, "time", scenario.settings) for title in ("Longest wait", "Old limit", "Longer by")]
    rows = [[str(own.need), own.wait, own.limit, own.wait - own.limit] for own in waits]
    return pd.DataFrame(rows, columns=["Site", *titles])


def way_out(way: WayOut) -> str:
    plan, settings = way.plan, way.strict.settings
    figures = f"costs {amount(plan.cost, 'money', settings)}, with a satisfaction of {satisfaction_percent(plan):.2f}%"
    if way.limit is None:
        return f"The enhanced algorithm finds a plan within the delay limit. It {figures}."
    return (
        f"With the delay limit raised to {duration(way.limit, settings)}, the least at which a plan was found, the "
        f"best plan {figures}. {longer_waits(way.waits, way.strict)}"
    )


def verdict(proposal: Proposal) -> str:
    old, new, settings = proposal.old, proposal.new, proposal.new.scenario.settings
    if not proposal.amendments:
        return "Keep the orders as they are: no plan was found that is clearly better."
    counts = [(action, sum(own.action == action for own in proposal.amendments)) for action in ACTIONS]
    (first, size), *others = [(action, count) for action, count in counts if count]
    to_do = listed([f"{first.title()} {counted(size, 'order')}", *(f"{action} {count:,}" for action, count in others)])
    saving = old.cost - new.cost
    money = amount(abs(saving), "money", settings) + (f" ({percent(abs(saving) / old.cost)})" if old.cost else "")
    effect = f"That saves {money} against carrying on" if saving > 0 else f"That costs {money} more than carrying on"
    if abs(saving) <= 1e-9 * old.cost:
        effect = "That costs the same as carrying on"
    return f"{to_do}. {effect}{'' if old.feasible else ', which would break the delay limit'}."


def amendments_table(amendments: Sequence[Amendment], before: Scenario, after: Scenario) -> pd.DataFrame:
    """`before` still has the routes of the old orders. A figure that changes is shown as "old → new"."""
    clocks = clocks_of(after)

    def leaves(row: PlanRow) -> str:
        scenario = after if (row.depot, row.site) in transport_of(after).road_at else before
        transport = transport_of(scenario)
        travel_time = float(transport.roads[transport.road_at[row.depot, row.site]].travel_time)
        return time_text(departure_shown(row.time - travel_time, row.time, clocks), after)

    def both(texts: list[str]) -> str:
        return " → ".join(dict.fromkeys(texts))

    records = []
    for own in amendments:
        rows = [row for row in (own.old, own.new) if row]
        unit = unit_for(after, own.row.item or None)
        records.append(
            {"Action": own.action.title(), "From": own.row.depot, "To": own.row.site}
            | ({"Item": own.row.item} if after.items else {})
            | {"Quantity": f"{both([number(row.quantity, 6) for row in rows])} {unit}".rstrip()}
            | {time_title("Leaves", after): both([leaves(row) for row in rows])}
            | {time_title("Arrives", after): both([time_text(row.time, after) for row in rows])}
        )
    return pd.DataFrame(records)


def history(operation: Operation) -> pd.DataFrame:
    scenario = operation.situation.scenario
    rows = [[time_text(step.after.scenario.settings.now, scenario), step.text, step.cost] for step in operation.steps]
    cost = with_unit("Total cost, if carried on", "money", scenario.settings)
    return pd.DataFrame(rows, columns=[time_title("When", scenario), "What happened", cost])

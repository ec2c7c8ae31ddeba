"""Re-planning and relaxed delay limits, in sentences and tables."""

from collections.abc import Sequence

import pandas as pd

from relief_core.dispatch.amendments import ACTIONS
from relief_core.edits.delays import LongWait
from relief_core.replanning.operation import Operation
from relief_core.replanning.proposal import Proposal
from relief_core.replanning.situation import carried_on
from relief_core.scenario.columns import with_unit
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import (
    OBJECTIVE,
    OBJECTIVE_TITLE,
    counted,
    duration,
    measured,
    number,
    objective_gap,
    unit_for,
    when,
)
from relief_core.studies.way_out import WayOut
from relief_core.views.leading import MAIN_FIGURES, measure_of, measure_title
from relief_core.views.orders.order_book import time_text, time_title
from relief_core.views.orders.order_numbers import OrderChange
from relief_core.views.plan_figures import satisfaction_text
from relief_core.views.text.leading_words import achievement, real_change


def longer_waits(waits: Sequence[LongWait], scenario: Scenario) -> str:
    """Who waits past the old limit, and by how much."""
    if not waits:
        return "In this plan, no site waits past the old limit."
    settings = scenario.settings
    excesses = [f"{overrun.need} by {duration(overrun.wait - overrun.limit, settings)}" for overrun in waits]
    return (
        f"{'One wait passes' if len(waits) == 1 else f'{len(waits)} waits pass'} the old limit: {listed(excesses, 4)}."
    )


def waits_table(waits: Sequence[LongWait], scenario: Scenario) -> pd.DataFrame:
    titles = [with_unit(title, "time", scenario.settings) for title in ("Longest wait", "Old limit", "Longer by")]
    rows = [[str(overrun.need), overrun.wait, overrun.limit, overrun.wait - overrun.limit] for overrun in waits]
    return pd.DataFrame(rows, columns=["Site", *titles])


def way_out(way: WayOut) -> str:
    plan, settings = way.plan, way.strict.settings
    figures = f"{achievement(plan)}, with a satisfaction of {satisfaction_text(plan)}"
    if way.limit is None:
        return f"The enhanced algorithm finds a plan within the delay limit. It {figures}."
    return (
        f"With the delay limit raised to {duration(way.limit, settings)}, the least that was found to work, the "
        f"best plan {figures}. {longer_waits(way.waits, way.strict)}"
    )


def verdict(proposal: Proposal) -> str:
    old, new = proposal.old, proposal.new
    if not proposal.amendments:
        return "Keep the orders as they are: no plan was found that is clearly better."
    counts = [(action, sum(amendment.action == action for amendment in proposal.amendments)) for action in ACTIONS]
    (first, size), *others = [(action, count) for action, count in counts if count]
    to_do = listed([f"{first.title()} {counted(size, 'order')}", *(f"{action} {count:,}" for action, count in others)])
    saving = old.cost - new.cost
    effect = f"{'cuts' if saving > 0 else 'raises'} {OBJECTIVE} by {objective_gap(saving, old.cost)}"
    if abs(saving) <= 1e-9 * old.cost:
        effect = f"leaves {OBJECTIVE} unchanged"
    breach = "" if old.feasible else ", which would break the delay limit"
    return f"{to_do}. Against carrying on{breach}, that {real_change(old, new)}. It {effect}."


def amendments_table(changes: Sequence[OrderChange], scenario: Scenario) -> pd.DataFrame:
    """A figure that changes is shown as "old → new". The old ones are those on the depot's sheet."""

    def both(texts: list[str]) -> str:
        return " → ".join(dict.fromkeys(texts))

    records = []
    for change in changes:
        orders = [order for order in (change.old, change.new) if order]
        order, unit = orders[0], unit_for(scenario, orders[0].item)
        *before, last = dict.fromkeys(order.quantity for order in orders)
        records.append(
            {"Action": change.action.title(), "Order": order.number, "From": order.depot, "To": order.site}
            | ({"Item": order.item} if order.item else {})
            | {"Quantity": both([*(number(quantity, 6) for quantity in before), measured(last, unit, 6)])}
            | {time_title("Leaves", scenario): both([time_text(order.departure, scenario) for order in orders])}
            | {time_title("Arrives", scenario): both([time_text(order.time, scenario) for order in orders])}
        )
    return pd.DataFrame(records)


def since(earlier: Operation, latest: Operation | None) -> str:
    """How far an operation has gone on since an earlier state."""
    if latest is None:
        return "Its latest state is no longer on this server."
    settings = latest.situation.scenario.settings
    return (
        f"It shows {counted(len(earlier.steps), 'step')}. The operation now has {len(latest.steps):,}, and has reached "
        f"{when(settings.now, settings)}. Its last step: {latest.steps[-1].text}"
    )


def history(operation: Operation) -> pd.DataFrame:
    """Each step, with the figures of the whole operation if its orders had been carried on from there."""
    scenario, rows = operation.situation.scenario, []
    for step in operation.steps:
        plan, now = carried_on(step.after), time_text(step.after.scenario.settings.now, scenario)
        rows.append([now, step.text, *(measure_of(plan, key) for key in MAIN_FIGURES), step.cost])
    titles = [measure_title(scenario, key) for key in MAIN_FIGURES]
    return pd.DataFrame(rows, columns=[time_title("When", scenario), "What happened", *titles, OBJECTIVE_TITLE])

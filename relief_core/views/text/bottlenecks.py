"""In sentences: which of a scenario's limits hold a plan back, and what more stock, sending or money would be worth."""

from collections import Counter, defaultdict
from typing import Literal, NamedTuple

import numpy as np

from relief_core.edits.change import Change
from relief_core.edits.events import StockAdded
from relief_core.edits.targets import SetNumbers, Target, tidy
from relief_core.model.demand import demand_of
from relief_core.model.limit_words import FULL, LimitUse
from relief_core.model.plan import Plan
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import transport_of
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import fits_the_paper
from relief_core.scenario.wording import OBJECTIVE, amount, counted, duration, number, unit_for, when
from relief_core.solver.result import Result
from relief_core.studies.spending.curve import already_spent, budget_change
from relief_core.views.plan_figures import need_name, ways_named

TRIAL_SHARE = 0.1  # A what-if tries this share more. Much less would vanish in the solver's noise.


def binding(plan: Plan, item: str | None = None) -> list[str]:
    """A sentence for each kind of limit that the plan uses to the full."""
    lines = [_dry(plan, item), _waiting_for_supplies(plan, item), _sending(plan), _budget(plan)]
    lines.append(_full_loads(plan, item))
    if not fits_the_paper(plan.scenario):  # The paper's plans are described by their stock alone.
        lines.append(_delays(plan, item))
    return [line for line in lines if line]


def _stocks(plan: Plan, item: str | None) -> list[LimitUse]:
    return [use for use in plan.limits if use.kind == "stock" and item in (None, use.item) and use.amount > 0]


def _dry(plan: Plan, item: str | None) -> str:
    stocked = [use for use in _stocks(plan, item) if use.until is None]  # No further supply comes after these.
    dry: dict[str, list[str]] = defaultdict(list)
    for use in stocked:
        if use.binds:
            dry[use.subject].append(use.item)
    if not dry:
        return "No depot runs dry."
    if all(use.binds for use in stocked):
        return f"Every depot runs {f'out of {item}' if item else 'dry'}."
    if catalogue_of(plan.scenario).pools(item):
        parts = [
            f"{depot} runs out of {listed(items) if len(items) <= 3 else counted(len(items), 'item')}"
            for depot, items in list(dry.items())[:3]
        ]
        more = [f"and {counted(len(dry) - 3, 'more depot')} of at least one"] if len(dry) > 3 else []
        return f"{'; '.join(parts + more)}."
    return f"{listed(list(dry))} {'runs' if len(dry) == 1 else 'run'} {f'out of {item}' if item else 'dry'}."


def _waiting_for_supplies(plan: Plan, item: str | None) -> str:
    emptied = [(use, use.until) for use in _stocks(plan, item) if use.binds and use.until is not None]
    if not emptied:
        return ""
    use, supplied = emptied[0]
    others = f" That happens {counted(len(emptied) - 1, 'more time')} in this plan." if len(emptied) > 1 else ""
    what, time = f"all its {use.item}" if use.item else "all it has", when(supplied, plan.scenario.settings)
    return f"{use.subject} sends {what} before its next supply comes, at {time}.{others}"


def _sending(plan: Plan) -> str:
    periods = Counter(use.subject for use in plan.limits if use.kind == "sending")
    full = Counter(use.subject for use in plan.limits if use.kind == "sending" and use.binds)
    if not full:
        return "No send limit is reached." if periods else ""
    where = listed([f"{depot} in {count} of {periods[depot]}" for depot, count in full.most_common()], 4)
    settings = plan.scenario.settings
    return f"The send limit binds at {where} periods of {duration(settings.period, settings)}."


def _budget(plan: Plan) -> str:
    settings = plan.scenario.settings
    if settings.budget is None:
        return ""
    budget = f"budget of {amount(settings.budget, 'money', settings)}"
    if plan.spent >= FULL * settings.budget:
        return f"The {budget} is used up."
    return f"Of the {budget}, {number(settings.budget - plan.spent)} is left."


def _full_loads(plan: Plan, item: str | None) -> str:
    full = plan.cargo.weight >= FULL * transport_of(plan.scenario).ways.max_load[plan.cargo.way]
    rows = [plan.rows[k] for k in np.flatnonzero(full) if item in (None, plan.rows[k].item)]
    return f"The largest load binds for {counted(len(rows), 'shipment')}, on {ways_named(rows, 3)}." if rows else ""


def _delays(plan: Plan, item: str | None) -> str:
    reached = plan.scored.scores.longest_delay >= FULL * demand_of(plan.scenario).needs.max_delay
    names = [need_name(plan.needs[k]) for k in np.flatnonzero(reached) if item in (None, plan.needs[k].item)]
    return f"The delay limit binds at {listed(names, 4)}." if names else ""


class Lever(NamedTuple):
    """A depot's stock of an item, its send limit, or the budget, and what one unit more of it would save."""

    kind: Literal["stock", "sending", "budget"]
    depot: str  # "" for the budget
    item: str
    value: float

    @property
    def label(self) -> str:
        if self.kind == "budget":
            return "Budget"
        if self.kind == "sending":
            return f"Send limit at {self.depot}"
        return f"{self.item} at {self.depot}" if self.item else self.depot


def levers(result: Result, item: str | None = None) -> list[Lever]:
    """The levers that would save anything, the best first."""
    found = [
        *(Lever("stock", price.depot, price.item, price.value) for price in result.worth if item in (None, price.item)),
        *(Lever("sending", price.depot, "", price.value) for price in result.send_worth),
        Lever("budget", "", "", result.budget_worth or 0.0),
    ]
    slight = 1e-9 * max(lever.value for lever in found)
    return sorted((lever for lever in found if lever.value > slight), key=lambda lever: -lever.value)


def worth(result: Result, item: str | None = None) -> str:
    """Where one more unit would help most; empty if the run has no prices."""
    if not result.worth:
        return ""
    scenario, ranked = result.scenario, levers(result, item)
    stocks, sending, budget = ([lever for lever in ranked if lever.kind == k] for k in ("stock", "sending", "budget"))

    def saving(lever: Lever) -> str:
        return f"about {number(lever.value, 3)} in {OBJECTIVE}"

    if stocks:
        best, unit = stocks[0], unit_for(scenario, stocks[0].item)
        one = f"One more unit{f' of {best.item}' if best.item else ''}{f' ({unit})' if unit else ''}"
        text = f"{one} helps most at {best.depot}, where it would save {saving(best)}"
        if rival := next((lever for lever in stocks[1:] if lever.item == best.item), None):
            text += f"; next comes {rival.depot}, at {number(rival.value, 3)}"
        text += "."
    else:
        text = f"More {item or 'stock'} would save nothing at any depot."
    if sending:
        size = "unit of weight" if catalogue_of(scenario).pools() else "unit"
        text += (
            f" If {sending[0].depot} could send one more {size} in every period, that would save {saving(sending[0])}."
        )
    if budget:
        text += f" One more unit of budget would save {saving(budget[0])}, even after it is spent."
    elif result.budget_worth is not None:
        text += " A little more budget would save nothing."
    if result.worth_is_estimate:
        text += " This is an estimate, since the cheapest plan is not proven to be near the best."
    return text


def with_more(scenario: Scenario, lever: Lever) -> Change:
    """A change for a what-if study, which gives about a tenth more of this stock, send limit or budget."""
    if lever.kind == "budget":
        budget = max(scenario.settings.budget or 0.0, already_spent(scenario))
        more = float(f"{TRIAL_SHARE * budget:.1g}") or 1.0
        return budget_change(tidy(budget + more)).labelled(f"Budget +{number(more)}")
    depot = next(k for k, row in enumerate(scenario.depots) if row.name == lever.depot)
    if lever.kind == "sending":
        limit = scenario.depots[depot].send_limit or 0.0
        more = float(f"{TRIAL_SHARE * limit:.1g}") or 1.0
        name = f"Send limit +{number(more)}, {lever.depot}"
        return SetNumbers.of({Target("depots", (lever.depot,), "send_limit"): tidy(limit + more)}).labelled(name)
    transport = transport_of(scenario)
    stocks = stocks_of(scenario).totals[:, transport.item_at[lever.item]]
    more = float(f"{TRIAL_SHARE * (stocks[depot] or stocks.mean()):.1g}") or 1.0
    return StockAdded(depot=lever.depot, item=lever.item or None, amount=more).as_variant()

"""Changes that can only happen while a plan is carried out. `events.py` has those that can also be what-ifs.

News holds from the scenario's `now` on. It never changes what was needed, or what had arrived, before then.
"""

import numpy as np

from relief_core.edits.change import Change
from relief_core.edits.drafts import Draft, Rows
from relief_core.model.consumption import STRAIGHT_LINES
from relief_core.model.demand import demand_of
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.errors import InputError, quoted
from relief_core.scenario.schema import SMALLEST, Delivery, Scenario
from relief_core.scenario.wording import duration, number, quantity, when

# A curve of use becomes this many straight lines once part of it is to change. More lines follow the curve more
# closely, and make a longer table of usage.
PIECES = 120


def require_above_zero(value: float, what: str) -> None:
    if not value > 0:
        raise InputError(f"{what} must be above 0, not {quoted(value)}.")


def under_way(scenario: Scenario) -> list[int]:
    """The deliveries, by number, that are on the road now. The one that is due first comes first."""
    horizons, now = {site.name: site.horizon for site in scenario.sites}, scenario.settings.now
    coming = [
        number
        for number, delivery in enumerate(scenario.deliveries)
        # One that is due just now may yet be late. What arrives at time 0 was at its site from the start.
        if delivery.quantity and delivery.time > 0 and now <= delivery.time < horizons[delivery.site]
    ]
    return sorted(coming, key=lambda number: scenario.deliveries[number].time)


def described(delivery: Delivery, scenario: Scenario) -> str:
    source = f" from {delivery.depot}" if delivery.depot else ""
    goods = quantity(delivery.quantity, scenario, delivery.item)
    return f"{goods}{source} to {delivery.site}, due at {when(delivery.time, scenario.settings)}"


def _delivery(scenario: Scenario, row: int) -> Delivery:
    if not 0 <= row < len(scenario.deliveries):
        raise InputError(f"The table of deliveries has no row {row + 1}.")
    return scenario.deliveries[row]


class ShipmentLate(Change):
    title = "A shipment is late"

    delivery: int  # its row in the table of deliveries
    delay: float

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        require_above_zero(self.delay, "The delay")
        draft["deliveries"][self.delivery]["time"] = _delivery(scenario, self.delivery).time + self.delay
        return draft

    def words(self, scenario: Scenario) -> str:
        shipment = described(_delivery(scenario, self.delivery), scenario)
        return f"A shipment is {duration(self.delay, scenario.settings)} late: {shipment}."


class ShipmentLost(Change):
    """It is put off to its site's horizon. There it serves nothing, but has still been paid for and sent."""

    title = "A shipment is lost"

    delivery: int  # its row in the table of deliveries

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        lost = _delivery(scenario, self.delivery)
        horizon = next(site.horizon for site in scenario.sites if site.name == lost.site)
        draft["deliveries"][self.delivery]["time"] = max(horizon, lost.time)
        return draft

    def words(self, scenario: Scenario) -> str:
        return f"A shipment is lost: {described(_delivery(scenario, self.delivery), scenario)}."


class NeedsMore(Change):
    """Use is higher from now on.

    A curve can only be scaled as a whole, past and all. So it is first written out as rows of use by date, which agree
    with it at every arrival. That keeps the shortages before now as they were.
    """

    title = "A site needs more"

    site: str
    item: str | None = None  # None stands for all
    percent: float
    planned: tuple[tuple[str, float], ...] = ()  # the item and time of each arrival to come; an operation fills it in

    def _new_usage(self, scenario: Scenario) -> tuple[Rows, float]:
        """The rows to add to the table of usage, and how much more is used in all."""
        demand, now = demand_of(scenario), scenario.settings.now
        dated, rows, added = {(row.site, row.item) for row in scenario.usage}, Rows(), 0.0
        arrivals = [*self.planned, *((row.item, row.time) for row in scenario.deliveries if row.site == self.site)]
        for k, (name, need) in enumerate(zip(demand.names, demand.needs, strict=True)):
            if name.site != self.site or self.item not in (None, name.item):
                continue
            corners = demand.knots.time[need.first_knot : need.last_knot]
            if need.curve != STRAIGHT_LINES:
                evenly = np.linspace(need.start, need.horizon, PIECES + 1)
                corners = np.r_[evenly, [time for item, time in arrivals if item == name.item]]
            times = np.unique(np.clip(np.r_[corners, now], need.start, need.horizon))
            times = times[np.r_[True, np.diff(times) > 2 * SMALLEST]]
            used = np.diff(demand.used_by(k, times))
            more = used * (times[1:] > now + 2 * SMALLEST) * self.percent / 100
            added += more.sum()
            amounts = more if name in dated else used + more  # rows of usage add up, but take the place of a curve
            rows += [
                {"site": self.site, "item": name.item, "start": start, "end": end, "quantity": amount}
                for start, end, amount in zip(times[:-1].tolist(), times[1:].tolist(), amounts.tolist(), strict=True)
                if amount >= SMALLEST
            ]
        return rows, added

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        require_above_zero(self.percent, "The rise")
        rows, added = self._new_usage(scenario)
        if not added:
            raise InputError(f"{self.site} is to use no {self._more}, so there is nothing to raise.")
        return draft | {"usage": draft.get("usage", []) + rows}

    @property
    def _more(self) -> str:
        return f"more {self.item}" if self.item else "more"

    def words(self, scenario: Scenario) -> str:
        text = f"{self.site} needs {number(self.percent)}% {self._more} from now on"
        if catalogue_of(scenario).pools(self.item):  # quantities of different items have no total
            return f"{text}."
        return f"{text}: {quantity(self._new_usage(scenario)[1], scenario, self.item or '')}."


class Donation(Change):
    """The depot has it from now on."""

    title = "A donation came"

    depot: str
    item: str = ""
    amount: float

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        require_above_zero(self.amount, "The quantity")
        supply = {"depot": self.depot, "item": self.item, "time": scenario.settings.now, "quantity": self.amount}
        return draft | {"supplies": [*draft.get("supplies", []), supply]}

    def words(self, scenario: Scenario) -> str:
        return f"{self.depot} is given {quantity(self.amount, scenario, self.item)}."

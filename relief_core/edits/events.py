"""Events, such as a road that is cut. Each can be asked as a what-if, and the first three can also come as news.

The fields `depot`, `site` and `item` say where an event strikes. In each of them, None stands for all.
"""

from abc import abstractmethod
from typing import ClassVar, NamedTuple

from relief_core.edits.change import Change
from relief_core.edits.drafts import Draft, Rows
from relief_core.edits.targets import Target, scale, tidy
from relief_core.model.shipments import PlanRow
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import transport_of
from relief_core.scenario.columns import NAMED_IN
from relief_core.scenario.errors import InputError, quoted
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import duration, number


class SizeQuestion(NamedTuple):
    """How a form asks for the size of an event."""

    field: str
    title: str
    unit: str  # "time", "quantity" or nothing
    usual: float  # the value that the form starts with


class Event(Change):
    # Whether the form starts with a single site or item chosen, rather than with all of them.
    starts_narrow: ClassVar[bool] = False

    @abstractmethod
    def _strike(self, draft: Draft) -> None:
        """Changes the draft in place."""

    @abstractmethod
    def _short_name(self, where: str) -> str: ...

    @classmethod
    def size_question(cls, scenario: Scenario, item: str | None) -> SizeQuestion | None:
        """None if the event has no size."""
        return None

    @classmethod
    def place_fields(cls) -> list[str]:
        """The field that names the place, and then any that narrows it to one site or item."""
        return [field for field in cls.model_fields if field in NAMED_IN]

    @property
    def where(self) -> str:
        """As in "B1 → A2", "B1, Water" or "all depots"."""
        first, *others = self.place_fields()
        narrowed = [(" → " if field == "site" else ", ") + name for field in others if (name := getattr(self, field))]
        return "".join([getattr(self, first) or f"all {first}s", *narrowed])

    def as_variant(self) -> "Event":
        """The event with a short name for the variant that it makes, such as "B1 lost", as its label."""
        name, is_everywhere = self._short_name(self.where), not getattr(self, self.place_fields()[0])
        return self.labelled(name[0].upper() + name[1:] if is_everywhere else name)

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        for field in self.place_fields():
            name = getattr(self, field)
            if name and all(row.name != name for row in getattr(scenario, NAMED_IN[field])):
                raise InputError(f"There is no {field} {quoted(name)}.")
        self._strike(draft)
        return draft


def _signed(value: float) -> str:
    return ("-" if value < 0 else "+") + number(abs(value))


class DepotLost(Event):
    title = "A depot is lost"

    depot: str | None

    def _strike(self, draft: Draft) -> None:
        for depot in Target("depots", (self.depot,), "stock").rows(draft):
            depot["stock"] = 0.0
        draft["supplies"] = [row for row in draft.get("supplies", []) if self.depot not in (None, row["depot"])]

    def _short_name(self, where: str) -> str:
        return f"{where} lost"

    def words(self, scenario: Scenario) -> str:
        return f"{self.depot or 'Each depot'} is lost, with its stock."


class _RoadEvent(Event):
    depot: str | None
    site: str | None = None

    @property
    def road(self) -> str:
        return f"The road from {self.depot or 'each depot'} to {self.site or 'each site'}"

    def strikes(self, shipment: PlanRow) -> bool:
        return self.depot in (None, shipment.depot) and self.site in (None, shipment.site)

    def _routes(self, draft: Draft) -> Rows:
        if not (routes := Target("routes", (self.depot, self.site), "earliest").rows(draft)):
            raise InputError(f"The scenario has no route that fits: {self.where}.")
        return routes


class RoutesDelayed(_RoadEvent):
    """The journey takes longer, so every shipment is delayed, and not only the first."""

    title = "A road is slower"

    delay: float

    def _strike(self, draft: Draft) -> None:
        for route in self._routes(draft):
            for key in route.keys() & {"earliest", "travel_time"}:
                route[key] = tidy(route[key] + self.delay)

    def _short_name(self, where: str) -> str:
        return f"{where} {number(abs(self.delay))} {'earlier' if self.delay < 0 else 'later'}"

    def words(self, scenario: Scenario) -> str:
        time = duration(abs(self.delay), scenario.settings)
        return f"{self.road} takes {time} {'less' if self.delay < 0 else 'longer'}."

    @classmethod
    def size_question(cls, scenario: Scenario, item: str | None) -> SizeQuestion:
        return SizeQuestion("delay", "Delay", "time", max(site.horizon for site in scenario.sites) / 100)


class RoadCut(_RoadEvent):
    """What is already on the road still arrives."""

    title = "A road is cut"
    starts_narrow = True

    def _strike(self, draft: Draft) -> None:
        cut = {id(route) for route in self._routes(draft)}
        draft["routes"] = [route for route in draft["routes"] if id(route) not in cut]

    def _short_name(self, where: str) -> str:
        return f"{where} cut"

    def words(self, scenario: Scenario) -> str:
        return f"{self.road} is cut."


class DemandSurges(Event):
    """Use is higher all through the relief period. `news.NeedsMore` raises only what is still to come."""

    title = "Demand surges"

    site: str | None
    item: str | None = None
    percent: float

    def _strike(self, draft: Draft) -> None:
        table, names = ("needs", (self.site, self.item)) if self.item else ("sites", (self.site,))
        scale(draft, Target(table, names, "demand", by_factor=True), 1 + self.percent / 100)

    def _short_name(self, where: str) -> str:
        return f"Demand {_signed(self.percent)}%, {where}"

    def words(self, scenario: Scenario) -> str:
        return f"Demand changes by {_signed(self.percent)}% at {self.where}."

    @classmethod
    def size_question(cls, scenario: Scenario, item: str | None) -> SizeQuestion:
        return SizeQuestion("percent", "Rise (%)", "", 10)


class MoreUrgent(Event):
    title = "A site becomes more urgent"

    site: str | None
    urgency: float

    def _strike(self, draft: Draft) -> None:
        for site in Target("sites", (self.site,), "urgency").rows(draft):
            site["urgency"] = self.urgency

    def _short_name(self, where: str) -> str:
        return f"Urgency {number(self.urgency)}, {where}"

    def words(self, scenario: Scenario) -> str:
        return f"Urgency becomes {number(self.urgency)} at {self.where}."

    @classmethod
    def size_question(cls, scenario: Scenario, item: str | None) -> SizeQuestion:
        return SizeQuestion("urgency", "New urgency", "", 0.9)


class StockAdded(Event):
    """The stock is there from the start. With `news.Donation`, it comes later."""

    title = "Stock is added"
    starts_narrow = True

    depot: str | None
    item: str | None = None
    amount: float

    def _strike(self, draft: Draft) -> None:
        depots = Target("depots", (self.depot,), "stock").rows(draft)
        if "items" not in draft:
            for depot in depots:
                depot["stock"] = tidy(depot["stock"] + self.amount)
            return
        supplies = draft.setdefault("supplies", [])
        at_start = {(row["depot"], row["item"]): row for row in supplies if "time" not in row}
        for depot in depots:
            for item in Target("items", (self.item,), "weight").rows(draft):
                if row := at_start.get((depot["name"], item["name"])):
                    row["quantity"] = tidy(row["quantity"] + self.amount)
                else:
                    supplies.append({"depot": depot["name"], "item": item["name"], "quantity": self.amount})

    def _short_name(self, where: str) -> str:
        return f"Stock {_signed(self.amount)}, {where}"

    def words(self, scenario: Scenario) -> str:
        return f"Stock changes by {_signed(self.amount)} at {self.where}."

    @classmethod
    def size_question(cls, scenario: Scenario, item: str | None) -> SizeQuestion:
        stocks = stocks_of(scenario).totals
        mean = (stocks[:, transport_of(scenario).item_at[item]] if item else stocks).mean()
        return SizeQuestion("amount", "Stock added", "quantity", mean / 10)


# The What-if page offers these, in this order.
EVENTS: dict[str, type[Event]] = {
    event.kind(): event for event in (DepotLost, RoutesDelayed, RoadCut, DemandSurges, MoreUrgent, StockAdded)
}

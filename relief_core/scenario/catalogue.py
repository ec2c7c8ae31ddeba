"""A scenario's goods in one form, so that one item is simply a case of several.

A scenario with an items table gives its demand in `needs` and its stock in `supplies`. One without it has a single
item with no name, and gives the same figures as columns of `sites` and `depots`. `catalogue_of` reads both into a
`Catalogue`. Only code that reads, writes or edits the tables themselves need know which of the two a scenario is.

Views show either one item or all items together. They pass an item's name for the first, and None for the second.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from relief_core.scenario.caching import per_scenario
from relief_core.scenario.schema import Item, Scenario, Settings, SiteNeed, Supply

T = TypeVar("T")


class CatalogueItem(NamedTuple):
    """A row of the items table, with each rule that it leaves empty taken from the settings."""

    name: str  # "" for the one item of a scenario with no items table
    unit: str
    weight: float
    material: str
    shortage_loss: float
    excess_cost: float
    backlog_share: float
    max_delay: float | None
    late_share: float


@dataclass(frozen=True)
class Catalogue:
    by_name: dict[str, CatalogueItem]  # never empty, and in the order of the items table
    needs: dict[tuple[str, str], SiteNeed]  # each demand and capacity that is given, by the names of site and item
    supplies: tuple[Supply, ...]  # all that the depots gain, with their opening stock as a supply at time 0

    @property
    def names(self) -> list[str]:
        """The items that a user can choose among. There are none if the only item has no name."""
        return [name for name in self.by_name if name]

    def pools(self, item: str | None = None) -> bool:
        """Whether a view of `item` holds named items together. It then names each row's item, and adds up weights."""
        return not item and "" not in self.by_name

    def item_column(self, heading: T, item: str | None = None) -> dict[str, T]:
        """The column "item", to be spread into a table's columns, or nothing if all its rows are of one known item."""
        return {"item": heading} if self.pools(item) else {}

    def unit(self, item: str | None = None) -> str:
        """What a view of `item` counts in, which is empty if the scenario does not say."""
        chosen = self.by_name.get(item or "") or self.by_name.get("")
        return chosen.unit if chosen else "weight"

    def sizes(self, item: str | None = None) -> dict[str, float]:
        """By name, what one unit adds to a view of `item`: its weight if all are shown, and otherwise 1 or 0."""
        return {name: row.weight if item is None else float(name == item) for name, row in self.by_name.items()}


@per_scenario
def catalogue_of(scenario: Scenario) -> Catalogue:
    settings, items, needs, supplies = scenario.settings, scenario.items, scenario.needs, scenario.supplies
    if not items:
        items = (Item.model_construct(name="", unit=settings.quantity_unit),)
        needs = tuple(
            SiteNeed.model_construct(site=site.name, demand=site.demand or 0.0, capacity=site.capacity)
            for site in scenario.sites
        )
        supplies += tuple(Supply.model_construct(depot=depot.name, quantity=depot.stock) for depot in scenario.depots)
    by_name = {item.name: _filled_in(item, settings) for item in items}
    return Catalogue(by_name, {(need.site, need.item): need for need in needs}, supplies)


def _filled_in(item: Item, settings: Settings) -> CatalogueItem:
    given = {key: value for key, value in vars(item).items() if value is not None}
    return CatalogueItem._make((vars(settings) | given)[key] for key in CatalogueItem._fields)

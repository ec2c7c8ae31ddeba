"""Questions about what a scenario holds, by which pages and views decide what is worth showing."""

from relief_core.scenario.schema import Scenario


def fits_the_paper(scenario: Scenario) -> bool:
    """Whether the paper's model holds all of the scenario, so that the paper's own algorithms can solve it.

    The first file format was made for that model, and a scenario is written in the oldest format that can hold it.
    """
    return scenario.format_version == 1


def has_departures(scenario: Scenario) -> bool:
    """Whether its plans say when each shipment leaves. The paper's model knows only when one arrives."""
    return not fits_the_paper(scenario)


def has_prices(scenario: Scenario) -> bool:
    """Whether anything must be bought, so that the money spent is more than the cost of transport."""
    return any(row.price > 0 for row in scenario.prices)


def has_budget(scenario: Scenario) -> bool:
    return scenario.settings.budget is not None


def has_people(scenario: Scenario) -> bool:
    """Whether any site says that it serves people, so that plans have figures for them."""
    return any(site.people for site in scenario.sites)


def judges_the_worst(scenario: Scenario) -> bool:
    """Whether satisfaction is that of the site or need that fares worst, from 0 to 1, and not a sum over stages."""
    return scenario.settings.satisfaction != "stages"


def judges_fair_shares(scenario: Scenario) -> bool:
    return scenario.settings.satisfaction == "fair_share"

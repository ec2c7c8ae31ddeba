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

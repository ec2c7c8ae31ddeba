"""The editors of the Scenario page."""

"""Scenarios, plans and results in sentences."""

"""Scenarios, plans and how a plan is scored."""

"""Altair charts, as functions of results."""

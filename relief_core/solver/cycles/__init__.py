"""Exchanges along cycles of depots and sites, which save fixed costs that no move of a few shipments can."""

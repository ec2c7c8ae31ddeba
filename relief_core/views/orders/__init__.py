"""Dispatch orders as lists and as files."""

"""The steps of the Import page."""

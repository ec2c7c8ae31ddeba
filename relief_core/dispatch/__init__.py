"""A plan in whole units and round times, as a warehouse can carry it out."""

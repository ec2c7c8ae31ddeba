"""What weighting by urgency changes: the comparison, and the two plans that do without urgency."""

"""From tables whose meaning is settled to a scenario."""

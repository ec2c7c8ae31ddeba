"""What a scenario means: use, needs, ways and limits, and the score of a plan."""

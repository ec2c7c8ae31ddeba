"""The search for the Pareto front, and the proof of how close it is."""

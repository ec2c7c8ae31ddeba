"""The tabs of the Pareto front page."""

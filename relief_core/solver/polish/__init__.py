"""What `enhanced` adds to the swarm: starts from prices, simulated annealing, and linear programs that refit plans."""

"""What can be proven: bounds on cost, and that a scenario has no plan."""

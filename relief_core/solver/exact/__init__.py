"""A mixed-integer program of a whole small scenario, which gives a bound on cost and a plan near that bound."""

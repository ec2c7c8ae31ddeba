"""Column generation: prices on the limits, which let each need plan alone. The proof and the polish both use it."""

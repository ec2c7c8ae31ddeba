"""A scenario from other people's tables, or from the few figures that the New page asks for."""

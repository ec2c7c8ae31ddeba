"""A scenario from other people's tables, or from the few figures that the New page asks for.

An import has three steps, each a folder that imports only from those before it: `read` finds the tables in the files,
`ask` settles what each table and column means, and `build` makes the scenario. `run.py` takes them in turn.
"""

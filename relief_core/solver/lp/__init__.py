"""Linear and mixed-integer programs: how they are built and solved, and the rows that they share."""

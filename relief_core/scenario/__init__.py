"""A scenario's tables as the user gives them: their columns, their validation, and the words for their figures."""

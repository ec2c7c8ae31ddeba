"""Reading and writing scenarios, plans and runs."""

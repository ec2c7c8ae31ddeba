"""A plan as a report or a workbook."""

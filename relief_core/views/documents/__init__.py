"""A plan as a report or a workbook, and the templates of the pages that are printed."""

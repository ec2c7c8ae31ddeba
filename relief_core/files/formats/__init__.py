"""CSV files, workbooks and zips as grids of cells. Nothing here knows a scenario's columns."""

"""CSV files, workbooks and zips as grids of cells. Nothing here knows what a scenario is."""

"""Charts, tables, sentences and the report, as functions of results."""

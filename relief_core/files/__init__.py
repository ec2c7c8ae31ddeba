"""Reading and writing our own files: scenarios, plans and stored runs. Other people's tables are in `importing`."""

"""Changes to a scenario. `change.py` says what every change can do, and `kinds.py` which kinds there are."""

"""An operation under way: its history, and new orders when something happens."""

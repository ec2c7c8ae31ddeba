"""What more money buys: need met against money spent, and what limits it in the end."""

"""Orders, and the news that changes them."""

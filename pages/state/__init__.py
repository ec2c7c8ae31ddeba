"""One visitor's work, and the queue that does the long parts of it."""

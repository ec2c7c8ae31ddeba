"""What each table and column means: the guesses, and the questions where no guess will do."""

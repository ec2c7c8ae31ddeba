"""Other people's tables as a scenario: files become tables, a recipe is guessed for them, and it is followed."""

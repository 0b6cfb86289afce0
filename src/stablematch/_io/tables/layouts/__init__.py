"""The ways in which a table holds preference lists. `kinds` has a line for each."""

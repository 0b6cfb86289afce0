"""The parts of `stablematch.paper` that the drawings need too. They take a draw, not a `Market`."""

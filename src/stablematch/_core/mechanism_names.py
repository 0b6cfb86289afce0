"""The mechanisms' names. One that chooses its own tie-break gives its name to that too."""

STABLE = "stable"  # that of every point of a lattice
BEST = "best"
IMPROVE = "improve"
STRONG = "strong"
SUPER = "super"

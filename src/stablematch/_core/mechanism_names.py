"""The mechanisms' names. One that chooses its own tie-break gives its name to that too."""

STABLE = "stable"  # that of every point of a lattice
BEST = "best"
IMPROVE = "improve"
STRONG = "strong"
SUPER = "super"
SETTLED = "settled"  # a search over closures, and over the places of people who go together

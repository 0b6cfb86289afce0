"""The mechanisms' names. One that chooses its own tie-break gives its name to that too."""

STABLE = "stable"  # that of every point of a lattice
BEST = "best"
IMPROVE = "improve"
STRONG = "strong"
SUPER = "super"
SETTLED = "settled"  # a search over closures, and over the places of people who go together


# Those of --mechanism, whose results need not be stable.
EADAM, TTC, BOSTON, SERIAL, RANK_OPTIMAL = "eadam", "ttc", "boston", "serial", "rank-optimal"
ALTERNATIVES = {
    EADAM: "deferred acceptance, with priorities waived where they gain nothing",
    TTC: "top trading cycles",
    BOSTON: "immediate acceptance",
    SERIAL: "each chooses in turn",
    RANK_OPTIMAL: "the best total, ignoring priorities",
}

"""Questions on the rotation poset: optimise, restrict, count, sample, polytope."""

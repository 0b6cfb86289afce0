"""The audit's short cuts, against asking each firm about each applicant."""

import random
from collections import Counter

import numpy as np
import pytest
from markets import KINDS, random_document, with_ties
from tiebreaks import SHAPES, tied_document

import stablematch as sm
from stablematch._audit.choices import firm_choice
from stablematch._audit.stability import faults, is_stable, workers_view


def by_definition(draw, edges):
    model, held = draw.model, draw.model.edges.mask(edges)
    wanted, dropped = workers_view(draw, held)
    blocking = []
    for firm in range(len(model.firms)):
        own, choice = model.edges_of_firm(firm), firm_choice(draw, firm)
        members = own[held[own]].tolist()
        blocking += [edge for edge in own[wanted[own]].tolist() if edge in choice([*members, edge])]
        dropped[list(set(members) - choice(members))] = True
    return [sorted(blocking), np.flatnonzero(dropped).tolist()]


@pytest.mark.parametrize("kind", sorted({*KINDS, *SHAPES}))
def test_faults_of_matchings_that_are_nearly_stable(kind):
    seen = Counter()
    for seed in range(12):
        rng = random.Random(seed)
        is_small = kind not in SHAPES or (kind in KINDS and seed % 2)
        document = with_ties(random_document(kind, seed), seed) if is_small else tied_document(kind, seed, 25, 3)
        market = sm.Market.from_dict(document, ties=rng.choice(["lottery", "per-firm", "order"]), seed=seed)
        ours, other = sm.solve(market)._outcome, sm.solve(market, ties="per-firm", seed=99)._outcome
        toggled = [np.setxor1d(ours.edges, rng.sample(range(len(market.pairs)), count)) for count in (1, 1, 2, 2)]
        for edges in (ours.edges, other.edges, *toggled):
            expected = by_definition(ours.draw, edges)
            assert [own.tolist() for own in faults(ours.draw, edges)] == expected
            assert is_stable(ours.draw, edges) == (expected == [[], []])
            seen.update([(bool(expected[0]), bool(expected[1]))])
    assert len(seen) >= 3

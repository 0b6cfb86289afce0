import random
from collections import Counter
from fractions import Fraction

import highspy
import numpy as np
import pytest
from markets import KINDS, as_set, rich
from scipy.optimize import linprog

import stablematch as sm


def slack(constraint, point):
    value = sum(weight * point.get(key, 0) for key, weight in constraint.weights.items())
    return value - constraint.at_least if constraint.at_least is not None else constraint.at_most - value


@pytest.mark.parametrize("kind", KINDS)
def test_affine_representation_and_facets(kind):
    for _, market, _, matchings in rich(kind):
        lattice = sm.Lattice(market)
        polytope = lattice.polytope
        matrix, size = polytope.matrix.toarray(), polytope.dimension
        points = np.array([[pair in matching for pair in polytope.rows] for matching in matchings], int)
        ideals = np.array(
            [[own.index in lattice.ideal(matching) for own in polytope.columns] for matching in matchings], int
        )
        assert np.array_equal(polytope.offset + ideals @ matrix.T, points)
        assert np.linalg.matrix_rank(matrix) == size == np.linalg.matrix_rank(points - points[0])

        tight_sets = set()
        for over_rotations, over_edges in zip(polytope.rotation_facets(), polytope.edge_facets(), strict=True):
            slacks = np.array([slack(over_edges, Counter(matching)) for matching in matchings])
            assert slacks.tolist() == [slack(over_rotations, dict(enumerate(ideal))) for ideal in ideals]
            tight = points[slacks == 0]
            # A facet, and a different one each time: so none is redundant.
            assert slacks.min() == 0 and np.linalg.matrix_rank(tight - tight[0]) == size - 1
            tight_sets.add(tuple(slacks == 0))
        assert len(tight_sets) == len(polytope.edge_facets())


@pytest.mark.parametrize("kind", KINDS)
def test_facets_and_equations_over_edges_leave_only_stable_vertices(kind):
    rng = np.random.default_rng(0)
    for _, market, _, matchings in rich(kind)[:3]:
        polytope = sm.Lattice(market).polytope
        facets, equations = polytope.edge_facets(), polytope.edge_equations()
        assert len(equations) == len(polytope.rows) - polytope.dimension
        upper, equal = (
            np.array([[own.weights.get(pair, 0) for pair in polytope.rows] for own in rows])
            for rows in (facets, equations)
        )
        for _ in range(3):
            result = linprog(
                rng.normal(size=len(polytope.rows)),
                -upper,
                [-own.at_least for own in facets],
                equal,
                [own.at_least for own in equations],
                bounds=(None, None),
            )
            ((probability, vertex),) = polytope.decompose(result.x)
            assert probability == pytest.approx(1) and as_set(vertex) in matchings


@pytest.mark.parametrize("kind", KINDS)
def test_a_fractional_point_splits_into_a_lottery(kind):
    rng = random.Random(kind)
    for _, market, _, matchings in rich(kind):
        weights = {matching: rng.randrange(1, 9) for matching in sorted(matchings, key=sorted)}
        point = {
            pair: Fraction(sum(weight for own, weight in weights.items() if pair in own), sum(weights.values()))
            for pair in market.pairs
        }
        for given in (point, [float(share) for share in point.values()]):
            lottery = sm.Lattice(market).polytope.decompose(given)
            assert all(chance > 0 and as_set(matching) in matchings for chance, matching in lottery)
            assert sum(chance for chance, _ in lottery) == pytest.approx(1)
            assert {pair: sum(chance for chance, own in lottery if pair in own) for pair in point} == pytest.approx(
                point
            )


@pytest.mark.parametrize("point", [{("w0", "f0"): 0.5}, [1.5, -0.5, 1.5, -0.5]])
def test_a_point_outside_is_refused(point):
    with pytest.raises(sm.MarketError, match="outside the polytope"):
        sm.Lattice(sm.generate("doubling", 2)).polytope.decompose(point)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_highs_reads_the_files_and_finds_the_least_cost(suffix, cli, files):
    single = {"workers": {"a": ["x"]}, "firms": {"x": ["a"]}, "costs": [["a", "x", -2.5]]}
    for document in [single, *(rich(kind)[0][0] for kind in KINDS)]:
        files(market_json=document)
        cli("polytope", "market.json", "-o", f"program.{suffix}")
        solver = highspy.Highs()
        solver.silent()
        assert solver.readModel(f"program.{suffix}") == highspy.HighsStatus.kOk
        solver.run()
        assert solver.getObjectiveValue() == pytest.approx(sm.solve(sm.Market.from_dict(document), "min-cost").value)

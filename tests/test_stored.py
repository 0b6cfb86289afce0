"""What users have stored must keep its meaning. Never regenerate these files."""

import pytest
from markets import ROOT, as_set

import stablematch as sm
from stablematch._io.matchings import read_matching
from stablematch._io.reading import read_model

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("name", ["rules", "contracts", "sequential"])
@pytest.mark.parametrize(
    ("suffix", "ties", "objective"),
    [("json", "lottery", "min-cost"), ("csv", "per-firm", "workers"), ("txt", "order", "workers")],
)
def test_format_1(name, suffix, ties, objective, cli):
    market, result = STORED / f"format-1-{name}.json", STORED / f"format-1-{name}.result.{suffix}"
    stored = cli("explain", market, "--firm", "f0", "--matching", result, "--format", "json").json
    again = cli(
        "explain", market, "--firm", "f0", "--objective", objective, "--ties", ties, "--seed", 2026, "--format", "json"
    ).json
    assert stored == again
    pairs, _ = read_matching(read_model(market, {}), result, [], [])
    assert as_set(pairs) == as_set(sm.solve(sm.read(market, ties=ties, seed=2026), objective))
    cli("check", market, result)


def test_a_seeded_sample_stays_the_same():
    lattice = sm.Lattice(sm.generate("doubling", 8))
    assert [matching.to_array()[:, 1].tolist() for matching in lattice.sample(2, seed=2026)] == [
        [3, 2, 0, 1, 5, 7, 4, 6],
        [3, 5, 7, 6, 1, 0, 2, 4],
    ]

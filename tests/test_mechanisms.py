"""Each mechanism against its textbook definition and a peer, and what it promises."""

import copy
import json
import os
import random
from itertools import permutations

import numpy as np
import pytest
import textbook
from exhaustive import Exhaustive
from markets import KINDS, as_set, random_document, through_oracles
from matching_algorithms import main as peer
from tiebreaks import ranks_as_written, tied_document

import stablematch as sm

COUNT = 10 * int(os.environ.get("STABLEMATCH_CASES", "3"))
OTHERS = ("eadam", "ttc", "boston", "serial", "rank-optimal")


def crowded(kind, seed, workers=9, firms=4):
    """Short lists, too few seats, and firms that list most people, applicants or not."""
    rng = random.Random(f"crowded {kind} {seed}")
    names, places = [f"w{number}" for number in range(workers)], [f"f{number}" for number in range(firms)]
    options = [{"partner": firm, "terms": own} for firm in places for own in "pq"] if kind == "projects" else places
    document = {"workers": {}, "firms": {}}
    for name in names:
        tags = rng.choice([["inner", "outer"], ["outer"], []]) + ["yes"] * (name == "w0" or rng.random() < 0.6)
        document["workers"][name] = {"prefs": rng.sample(options, rng.randint(1, 3)), "tags": tags}
        document["workers"][name] |= {"quota": rng.randint(1, 2)} if kind == "quotas" else {}
    for firm in places:
        spec = {"prefs": rng.sample(names, workers - rng.randint(0, 1)), "capacity": rng.choice([1, 1, 2, 2, 3])}
        limits = {
            "caps": {"caps": {"inner": 1, "outer": rng.randint(1, 2)}},
            "projects": {"term_caps": {"p": 1, "q": 2}},
        }
        document["firms"][firm] = spec | limits.get(kind, {"reserves": {"inner": 1}} if kind == "reserves" else {})
    return document


def solved(document, mechanism, **options):
    return as_set(sm.solve(sm.Market.from_dict(document), mechanism=mechanism, **options))


def lottery_order(document, seed=0):
    """Read off a firm that ranks nobody, as it takes one more at a time."""
    workers, order = {name: ["x"] for name in document["workers"]}, []
    for seats in range(1, len(workers) + 1):
        taken = sm.solve(sm.Market(workers, {"x": {"capacity": seats}}, seed=seed))
        order += [name for name, _ in taken if name not in order]
    return order


@pytest.mark.parametrize("kind", ["ranking", "caps", "projects"])
def test_trading_boston_and_serial_follow_their_definitions(kind):
    unstable = 0
    for seed in range(COUNT):
        search = Exhaustive(document := crowded(kind, seed))
        assert solved(document, "ttc") == textbook.trading(search)
        assert solved(document, "boston") == set(textbook.boston(search))
        assert solved(document, "serial", seed=seed) == textbook.serial(search, lottery_order(document, seed))
        unstable += bool(search.blocking(solved(document, "ttc")))
    assert unstable >= 3


def test_a_peer_agrees():
    for seed in range(COUNT):
        rng, names, places = random.Random(seed), list("abcdefg"), list("stuvwxy")
        students = {name: rng.sample(places, 7) for name in names}
        for size, mechanism, run in ((2, "boston", peer.boston_mechanism), (1, "ttc", peer.top_trading_cycles)):
            # The peer's trading counts a cycle's seats more than once, which is harmless only with single seats.
            schools = {own: {"priorities": rng.sample(names, 7), "capacity": rng.randint(1, size)} for own in places}
            firms = {own: {"prefs": spec["priorities"], "capacity": spec["capacity"]} for own, spec in schools.items()}
            document = {"workers": students, "firms": firms}
            assert solved(document, mechanism) == set(run(students, schools).items())
        seats = dict.fromkeys(places, 1)
        assert solved(document, "serial") == set(
            peer.serial_dictatorship(students, seats, lottery_order(document)).items()
        )


def markets_for_eadam(kind):
    for seed in range(COUNT):
        if kind.startswith("crowded"):
            document = crowded(kind.split()[1], seed, 14, 6)
        else:
            document, rng = random_document(kind, seed, noise=1), random.Random(seed)
            tagged = (
                spec for number, spec in enumerate(document["workers"].values()) if not number or rng.random() < 0.6
            )
            for spec in tagged:
                spec["tags"] = [*spec.get("tags", []), "yes"]
        yield document, Exhaustive(document)


EADAM_KINDS = [
    *(kind for kind in KINDS if kind != "sequential"),
    *(f"crowded {kind}" for kind in ("ranking", "caps", "reserves", "projects", "quotas")),
]


@pytest.mark.parametrize("consent", [None, "yes"])
@pytest.mark.parametrize("kind", EADAM_KINDS)
def test_eadam_is_kestens_harms_nobody_and_respects_refusals(kind, consent):
    gains = 0
    for number, (document, search) in enumerate(markets_for_eadam(kind)):
        consenting = {name for name, spec in document["workers"].items() if not consent or consent in spec["tags"]}
        found, drawn = solved(document, "eadam", consent=consent), solved(document, "stable")
        assert search.acceptable(found) and search.workers_prefer(found, drawn)
        assert {pair[0] for pair in search.blocking(found)} <= consenting
        assert found == textbook.eadam(search, consenting)
        if number < 5:
            market = through_oracles(sm.Market.from_dict(document))
            assert consent or as_set(sm.solve(market, mechanism="eadam")) == found
        for name in {pair[0] for pair in search.blocking(found)}:  # as their letters say, refusing would gain nothing
            refusing = textbook.eadam(search, consenting - {name})
            assert {pair for pair in found ^ refusing if pair[0] == name} == set()
        gains += found != drawn
    assert gains or consent or kind not in ("crowded ranking", "crowded caps", "crowded reserves")


@pytest.mark.parametrize("kind", ["ranking", "caps", "projects", "reserves"])
def test_the_efficient_ones_are(kind):
    for seed in range(COUNT // 2):
        search = Exhaustive(document := crowded(kind, seed, 6, 3))
        for mechanism in ("eadam", "rank-optimal") if kind == "reserves" else OTHERS:
            is_promised = kind == "ranking" or mechanism not in ("eadam", "ttc")
            assert not is_promised or textbook.is_efficient(search, solved(document, mechanism)), mechanism


@pytest.mark.parametrize("kind", ["ranking", "caps"])
def test_honest_lists_are_safe_where_compare_says_so(kind):
    gains = dict.fromkeys(["stable", *OTHERS], 0)
    for seed in range(6):
        search = Exhaustive(document := crowded(kind, seed, 7, 3))
        for mechanism in gains:
            honest = textbook.places(search, solved(document, mechanism))
            for number, name in enumerate(document["workers"]):
                for size in (1, 2) * bool(honest[number]):
                    for lie in permutations(document["firms"], size):
                        changed = copy.deepcopy(document)
                        changed["workers"][name]["prefs"] = list(lie)
                        gains[mechanism] += textbook.places(search, solved(changed, mechanism))[number] < honest[number]
    said = {row["mechanism"]: row["honest_lists_are_safe"] for row in sm.compare(sm.Market.from_dict(document)).rows}
    assert [name for name in gains if gains[name] and said[name].startswith("Yes")] == []
    assert gains["boston"] and gains["rank-optimal"]


@pytest.mark.parametrize(
    "shape", ["ranking", "reserves", "caps", "stages", "passing", "projects", "contracts", "quotas"]
)
def test_rank_optimal_is_the_best_that_firms_would_keep(shape):
    done = 0
    for seed in range(COUNT):
        search = Exhaustive(document := tied_document(shape, seed))
        market, everything = sm.Market.from_dict(document, ties="order"), list(textbook.feasible(search))
        costs = {pair: random.Random(str(pair)).randint(-4, 9) for pair in market.pairs}
        ranks = {pair: ranks_as_written(document, pair)[0] for pair in market.pairs}
        for prices, options in ((ranks, {}), (costs, {"objective": "min-cost", "costs": costs})):
            try:
                result = sm.solve(market, mechanism="rank-optimal", **options)
            except sm.MarketError as error:
                assert "priorities decide who fits" in str(error)
                continue
            best = min((-len(own), sum(map(prices.get, own))) for own in everything)
            assert as_set(result) in everything and (-result.placed, result.value) == best and result.optimal
            done += 1
    assert done > COUNT


def test_with_one_order_of_merit_serial_is_the_stable_result():
    for seed in range(10 * COUNT):
        rng, document = random.Random(seed), crowded("quotas", seed, 5 + seed % 5)
        marks = {name: rng.randint(1, 4) for name in document["workers"]}
        for firm, spec in document["firms"].items():
            names = [name for name, own in document["workers"].items() if firm in own["prefs"] or seed % 2]
            spec["prefs"] = [tie for mark in range(1, 5) if (tie := [name for name in names if marks[name] == mark])]
        result = sm.solve(sm.Market.from_dict(document), mechanism="serial", seed=seed)
        assert as_set(result) == solved(document, "stable", seed=seed)


@pytest.mark.parametrize("ties", ["lottery", "per-firm", "order"])
@pytest.mark.parametrize("mechanism", ["eadam", "ttc", "boston"])
def test_ties_are_broken_as_in_the_draw(mechanism, ties):
    for seed in range(COUNT // 3):
        rng, document = random.Random(seed), crowded("ranking", seed, 12)
        for spec in document["workers"].values():
            spec["prefs"] = [spec["prefs"][:2], *spec["prefs"][2:]] if rng.random() < 0.5 else spec["prefs"]
        for spec in document["firms"].values():
            spec["prefs"] = [spec["prefs"][:5], spec["prefs"][5:]]
        del document["firms"]["f0"]["prefs"]
        # Each agent's strict list is read off its choice function, in a market where all list each other.
        strict = copy.deepcopy(document)
        everyone = {name: [[*document["firms"]]] for name in document["workers"]}
        for firm, spec in document["firms"].items():
            alone = {
                own: {"capacity": 1} | {key: spec[key] for key in spec.keys() & {"prefs"}} for own in document["firms"]
            }
            choose, order = sm.Market(everyone, alone, ties=ties, seed=seed).choice_function(firm), []
            while best := choose(set(everyone) - set(order)):
                order += best
            strict["firms"][firm]["prefs"] = order
        for name, spec in document["workers"].items():
            order = []
            for _ in Exhaustive(document).listed[name]:
                firms = {firm: {"capacity": int(firm not in order)} for firm in document["firms"]}
                order += [sm.solve(sm.Market({name: spec["prefs"]}, firms, ties=ties, seed=seed)).pairs[0][1]]
            strict["workers"][name]["prefs"] = order
        if all(len(spec["prefs"]) == 12 for spec in strict["firms"].values()) or mechanism != "boston":
            assert solved(document, mechanism, ties=ties, seed=seed) == solved(strict, mechanism)


@pytest.mark.parametrize("mechanism", OTHERS)
def test_arrays_and_the_order_of_rows_change_nothing(mechanism):
    generator = np.random.default_rng(1)
    ranks = [np.argsort(generator.random((30, 30))) + 1 for _ in "wf"]
    lists = [{agent: np.argsort(row).tolist() for agent, row in reversed(list(enumerate(own)))} for own in ranks]
    assert set(sm.solve(sm.Market.from_ranks(*ranks), mechanism=mechanism)) == set(
        sm.solve(sm.Market(*lists), mechanism=mechanism)
    )


@pytest.mark.parametrize("mechanism", ["eadam", "boston", "serial", "rank-optimal"])
def test_each_period_is_a_market_of_its_own(mechanism, cli, files):
    rng, clubs, names = random.Random(mechanism), ["Art", "Chess", "Drama"], list("abcdefg")
    lists = {period: {name: rng.sample(clubs, 3) for name in names} for period in ("AM", "PM")}
    firms = {club: {"prefs": rng.sample(names, 7), "capacity": 2} for club in clubs}
    rows = [f"{name},{period},{','.join(own)}" for period in lists for name, own in lists[period].items()]
    files(
        w_csv="\n".join(["Name,Session,Choice 1,Choice 2,Choice 3", *rows]),
        p_csv="\n".join(["Club,1,2,3,4,5,6,7", *(",".join([club, *own["prefs"]]) for club, own in firms.items())]),
    )
    given = ["--workers", "w.csv", "--priorities", "p.csv", "--capacity", 2, "--column", "period=Session"]
    result = cli("solve", *given, "--mechanism", mechanism, "--format", "json").json
    alone = {period: sm.solve(sm.Market(own, firms), mechanism=mechanism) for period, own in lists.items()}
    if mechanism == "rank-optimal":
        assert result["value"] == sum(own.value for own in alone.values())
    else:
        assert as_set(result["pairs"]) == {(*pair, period) for period, own in alone.items() for pair in own}
    assert "2nd choice" in cli("explain", *given, "--all", "--mechanism", mechanism).out


def test_bostons_letters_name_the_rounds():
    seen = set()
    for seed in range(COUNT):
        search = Exhaustive(document := crowded("ranking", seed))
        market, rounds = sm.Market.from_dict(document), textbook.boston(search)
        for name in market.workers:
            for reason in sm.explain(market, name, mechanism="boston").reasons:
                if reason.kind != "unlisted":
                    last = max(step for pair, step in rounds.items() if pair[1] == reason.pair[1])
                    assert reason.text.startswith(f"It filled up in round {last},")
                    assert ("when you applied" in reason.text) == (last == reason.rank)
                    seen.add(last == reason.rank)
    assert seen == {False, True}


KIND_OF = {"eadam": "waived", "ttc": "traded", "boston": "round", "serial": "turn", "rank-optimal": "total"}


def unstable_market(mechanism, **options):
    documents = (crowded("caps", seed, 14, 6) for seed in range(300))
    return next(own for own in documents if Exhaustive(own).blocking(solved(own, mechanism, **options)))


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "txt"])
@pytest.mark.parametrize("mechanism", OTHERS)
def test_an_unstable_result_says_so_and_keeps_its_reasons(mechanism, suffix, cli, files):
    options = {"seed": 5} | ({"consent": "yes"} if mechanism == "eadam" else {})
    files(m_json=(document := unstable_market(mechanism, **options)))
    flags = ["--mechanism", mechanism, *(part for key, own in options.items() for part in (f"--{key}", own))]
    result = cli("solve", "m.json", *flags, "--format", "json").json
    envious = {pair[0] for pair in Exhaustive(document).blocking(as_set(result["pairs"]))}
    assert (result["mechanism"], result["stable"], result["justified_envy"]) == (mechanism, False, len(envious))
    assert "NOT stable" in cli("solve", "m.json", *flags, "-o", f"r.{suffix}").err
    cli("check", "m.json", f"r.{suffix}", status=1)
    letters = cli("explain", "m.json", "--all", "--matching", f"r.{suffix}").out
    each = [cli("explain", "m.json", name, *flags, "--format", "json").json for name in document["workers"]]
    assert letters.split() == " ".join(line for own in each for line in own["lines"]).split()
    assert KIND_OF[mechanism] in {reason["kind"] for own in each for reason in own["reasons"]}
    page = cli("report", "m.json", "--matching", f"r.{suffix}").out
    assert "<b>Not stable.</b>" in page and "<b>Stable" not in page and f"The mechanism is {mechanism}" in page


def test_an_edited_result_loses_its_mechanisms_reasons(cli, files):
    files(m_json=unstable_market("ttc"))
    result = cli("solve", "m.json", "--mechanism", "ttc", "--format", "json").json
    files(r_json=json.dumps(result | {"pairs": result["pairs"][1:]}))
    run = cli("explain", "m.json", "--all", "--matching", "r.json")
    assert "gives another result" in run.err and "trades" not in run.out


@pytest.mark.parametrize("mechanism", OTHERS)
def test_decisions_by_hand_stand_under_each(mechanism, cli, files):
    files(m_json=(document := crowded("ranking", 4, 12, 5)))
    flags = ["--mechanism", mechanism, "--assign", "w1", "f2", "--withdraw", "f0", "--fill"]
    cli("solve", "m.json", *flags, "-o", "r.json")
    del document["workers"]["w1"], document["firms"]["f0"]
    document["firms"]["f2"]["capacity"] -= 1
    for spec in [*document["workers"].values(), *document["firms"].values()]:
        spec["prefs"] = [own for own in spec["prefs"] if own not in ("w1", "f0")]
    result = cli("solve", "m.json", *flags, "--format", "json").json
    matched = as_set(result["pairs"]) - as_set(result["assigned"] + result.get("filled", []))
    assert matched == solved(document, mechanism) or mechanism == "rank-optimal"  # ranks stay as written
    assert cli("check", "m.json", "r.json", status=None).status == (not result["stable"])
    assert (
        cli("explain", "m.json", "--all", "--matching", "r.json").out == cli("explain", "m.json", "--all", *flags).out
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--mechanism ttc", "no accepted meaning for reserves"),
        ("--mechanism boston", "no accepted meaning for reserves"),
        ("--mechanism serial", "no accepted meaning for reserves"),
        ("--mechanism eadam --objective firms", "--objective is not supported"),
        ("--mechanism rank-optimal --objective egalitarian", "egalitarian is not supported"),
        ("--mechanism eadam --forbid w0 f0", "--forbid is not supported"),
        ("--mechanism eadam --ties best", "Use one of them"),
        ("--mechanism eadam --improve", "Use one of them"),
        ("--mechanism eadam --best 2", "Leave one out"),
        ("--mechanism eadam --effort 2", "--effort is for"),
        ("--mechanism eadam --consent yse", 'Did you mean "yes"'),
        ("--consent yes", "is for --mechanism eadam"),
    ],
)
def test_what_cannot_apply_is_refused(flags, words, cli, files):
    files(m_json=crowded("reserves", 0))
    assert words in cli("solve", "m.json", *flags.split(), status=2).err


def test_compare_counts_what_solve_gives(cli, files):
    document = unstable_market("eadam")
    document["firms"]["f0"]["prefs"] = [document["firms"]["f0"]["prefs"]]
    market, search = sm.Market.from_dict(document, seed=3), Exhaustive(document)
    comparison, before = sm.compare(market, effort=0.05), textbook.places(search, as_set(sm.solve(market)))
    assert [row["mechanism"] for row in comparison.rows] == ["stable", "improve", "best", *OTHERS]
    searches = {"improve": {"improve": True, "effort": 0.05}, "best": {"ties": "best", "effort": 0.05}}
    for row in [*comparison.rows, *comparison.by_tag]:
        result = sm.solve(market, **searches.get(row["mechanism"], {"mechanism": row["mechanism"]}))
        names = {name for name, own in document["workers"].items() if row.get("tag") in (None, *own["tags"])}
        after = textbook.places(search, as_set(result))
        moves = [new - old for name, old, new in zip(market.workers, before, after, strict=True) if name in names]
        assert (row["better_off"], row["worse_off"]) == (sum(own < 0 for own in moves), sum(own > 0 for own in moves))
        assert row["placed"] == len(names - set(result.unmatched))
        assert row["justified_envy"] == len(names & {pair[0] for pair in sm.check(market, result).blocking})
    files(m_json=document)
    flags = ["m.json", "--seed", 3, "--effort", 0.05]
    assert cli("compare", *flags).out == f"{comparison}\n"
    assert len(cli("compare", *flags, "--format", "json").json["mechanisms"]) == 8
    cli("compare", *flags, "-o", "c.xlsx")
    assert 'id="comparison"' in cli("compare", *flags, "--format", "html").out
    assert 'id="comparison"' in sm.report(market, mechanism="ttc", compare=True)


def test_compare_says_what_it_left_out():
    skipped = sm.compare(sm.Market.from_dict(crowded("reserves", 0))).skipped
    assert set(skipped) == {"improve", "best", "ttc", "boston", "serial"} and "reserves" in skipped["ttc"]


@pytest.mark.parametrize("mechanism", OTHERS)
def test_each_draw_of_a_simulation_is_a_solve(mechanism):
    document = crowded("ranking", 1, 12)
    for spec in document["firms"].values():
        spec["prefs"] = [spec["prefs"][:6], spec["prefs"][6:]]
    market = sm.Market.from_dict(document)
    results = [sm.solve(market, mechanism=mechanism, seed=seed) for seed in range(8)]
    simulation = sm.simulate(market, 8, mechanism=mechanism, processes=1)
    assert simulation.chances == {pair: sum(pair in own for own in results) / 8 for pair in market.pairs}


def test_in_boston_a_tied_option_that_refuses_costs_a_round():
    market = sm.Market({"a": [["x", "y"], "z"], "b": ["y", "z"]}, {"x": [], "y": {"capacity": 0}, "z": ["a", "b"]})
    assert sm.solve(market, mechanism="boston").pairs == [("b", "z")]


@pytest.mark.parametrize("suffix", ["json", "csv", "txt"])
def test_a_saved_result_names_the_objective_that_made_it(suffix, cli, files):
    files(m_json={"workers": {"a": ["x"], "b": ["x"]}, "firms": {"x": {}}, "costs": [["a", "x", 2], ["b", "x", 20]]})
    for objective, loser, words in (("min-cost", "b", "the total cost"), ("max-cost", "a", "the total of the costs")):
        cli("solve", "m.json", "--mechanism", "rank-optimal", "--objective", objective, "-o", f"r.{suffix}")
        assert words in cli("explain", "m.json", loser, "--matching", f"r.{suffix}").out


def test_filling_can_make_an_honest_list_unsafe():
    honest, silent = (sm.Market({"a": own}, {"x": []}) for own in (["x"], []))
    assert sm.solve(honest, fill=True).placed < sm.solve(silent, fill=True).placed
    assert not any(row["honest_lists_are_safe"].startswith("Yes") for row in sm.compare(honest, fill=True).rows)

"""Every figure that a user sees, against a count made from the document and the pairs alone."""

import html
import re
import statistics
from collections import Counter

import pytest
from exhaustive import Exhaustive, subsets
from markets import as_set, random_document, rich, with_ties
from tiebreaks import tied_document

import stablematch as sm
from stablematch import Contract


def rank_of(document, pair):
    entry = pair[1] if len(pair) == 2 else {"partner": pair[1], "terms": pair[2]}
    ties = [tie if isinstance(tie, list) else [tie] for tie in document["workers"][pair[0]]["prefs"]]
    return next(rank for rank, tie in enumerate(ties, 1) if entry in tie)


def bearers(document, tag):
    return {name for name, spec in document["workers"].items() if tag is None or tag in spec["tags"]}


def all_tags(document):
    return sorted({tag for spec in document["workers"].values() for tag in spec["tags"]})


def table_rows(page, start):
    """The text of each cell, in the first table after `start`."""
    table = re.search(re.escape(start) + ".*?</table>", page, re.DOTALL)[0]
    rows = re.findall(r"<tr.*?</tr>", re.sub("<thead>.*?</thead>", "", table), re.DOTALL)
    cells = (re.findall(r"<t[hd].*?>(.*?)</t[hd]>", row, re.DOTALL) for row in rows)
    return [[" ".join(html.unescape(re.sub("<[^>]*>", " ", cell)).split()) for cell in own] for own in cells]


def cases():
    for kind in ("ranking", "reserves", "caps", "quotas", "contracts"):
        for seed in range(4):
            document = random_document(kind, seed, firms=5)
            document["workers"] |= {"late": {"prefs": ["f0"], "tags": ["a"]}, "idle": {"prefs": [], "tags": ["b"]}}
            yield with_ties(document, seed) if seed % 2 else document


@pytest.mark.parametrize("document", list(cases()), ids=lambda _: "")
def test_the_report_and_the_workbook(document):
    market = sm.Market.from_dict(document)
    matching = sm.solve(market, "firms")
    page, frames, pairs = sm.report(market, objective="firms"), matching.to_frames(), matching.pairs
    ranks, everyone = Counter(rank_of(document, pair) for pair in pairs), len(document["workers"])
    placed = {pair[0] for pair in pairs}
    seats = sum(
        sum(own.get("capacity", 1) for own in spec.get("sequence", [spec])) for spec in document["firms"].values()
    )

    assert f"{len(placed)} of {everyone} people are placed" in page
    assert re.findall(r"<div><b>(\d+)</b>([^<]*)", page) == [
        (str(len(placed)), f"placed, {len(placed) / everyone:.1%}"),
        (str(ranks[1]), "first choices"),
        (str(everyone - len(placed)), "not placed"),
        (str(seats - len(pairs)), "seats left free"),
    ]
    counts = [*(ranks[rank] for rank in range(1, max(ranks) + 1)), everyone - len(placed)]
    assert [row[2:] for row in table_rows(page, 'class="bars"')] == [
        [str(own), f"{own / sum(counts):.1%}"] for own in counts
    ]
    assert re.findall(r'class="track"><span[^>]*width:([\d.%]+)', page) == [
        f"{own / max(counts):.1%}" for own in counts
    ]

    groups, parts = [], []
    for tag in all_tags(document):
        members = bearers(document, tag)
        own = [rank_of(document, pair) for pair in pairs if pair[0] in members]
        groups.append(
            [tag, f"{len(members & placed)} of {len(members)}", "", f"{statistics.mean(own):.2f}" if own else "–"]
        )
        bands = [own.count(1), own.count(2), own.count(3), sum(rank > 3 for rank in own), len(members - placed)]
        labels = zip(("1st", "2nd", "3rd", "other", "not placed"), bands, strict=True)
        parts += [(f"{count / sum(bands):.1%}", label, str(count)) for label, count in labels if count]
    assert table_rows(page, "By group") == groups
    assert re.findall(r'width:([\d.%]+)" title="([^:]+): (\d+)"', page) == parts

    search = Exhaustive(document)
    for row, frame_row in zip(table_rows(page, 'id="firm-table"'), frames["firms"].to_dicts(), strict=True):
        spec, members = document["firms"][row[0]], Exhaustive.at(row[0], pairs)
        applicants = {pair[0] for own in search.listed.values() for pair in own if pair[1] == row[0]}
        assert row[1:3] == [str(len(applicants)), f"{len(members)} of {frame_row['capacity']}"]
        assert (frame_row["filled"], frame_row["free"]) == (len(members), frame_row["capacity"] - len(members))
        assert set(frame_row["members"].split("; ")) - {""} == {pair[0] for pair in members}
        for name, cap in {**spec.get("caps", {}), **spec.get("term_caps", {})}.items():
            used = sum(name in (*search.tags(pair), pair[-1]) for pair in members)
            assert f"{name}: {used} of {cap} allowed" in row[4]
            assert name not in spec.get("caps", {}) or (frame_row[f"cap:{name}"], frame_row[f"cap used:{name}"]) == (
                cap,
                used,
            )
            assert name in spec.get("caps", {}) or (name, row[0], cap, used) in [
                own[:4] for own in frames["terms"].rows()
            ]
        if reserves := spec.get("reserves"):
            used = {tag: frame_row[f"reserve used:{tag}"] for tag in reserves}
            assert all(f"{tag}: {used[tag]} of {count} reserved" in row[4] for tag, count in reserves.items())
            # Hall's condition says that these seats can be filled, and König's theorem that no more can.
            able = {tags: sum(bool(tags & search.tags(pair)) for pair in members) for tags in subsets(reserves)}
            assert all(sum(map(used.get, tags)) <= count for tags, count in able.items())
            assert sum(used.values()) == min(
                count + sum(reserves[tag] for tag in reserves.keys() - tags) for tags, count in able.items()
            )

    summary = dict(frames["summary"].rows())
    assert [int(summary[key]) for key in ("workers", "placed", "unmatched")] == [
        everyone,
        len(placed),
        everyone - len(placed),
    ]
    assert {int(key[:-9]): int(count) for key, count in summary.items() if key.endswith(" choice")} == ranks
    assert set(frames["unmatched"]["worker"]) == set(document["workers"]) - placed
    assert [row["rank"] for row in frames["workers"].drop_nulls("firm").to_dicts()] == [
        rank_of(document, pair) for pair in pairs
    ]


@pytest.mark.parametrize("kind", ["ranking", "reserves", "contracts"])
def test_the_comparison_of_objectives(kind):
    for document, market, search, _ in rich(kind)[:2]:
        costs, reported = {tuple(row[:-1]): row[-1] for row in document["costs"]}, as_set(sm.solve(market, "min-cost"))
        page = sm.report(market, objective="min-cost")
        assert f"<dt>Total cost</dt><dd>{sum(costs.get(pair, 0) for pair in reported)}</dd>" in page
        rows = table_rows(page, 'id="objectives"')
        for name, *figures in rows:
            pairs = as_set(sm.solve(market, name.split()[0]))
            workers, firms = zip(*map(search.ranks, pairs), strict=True)
            moved, cost = len({pair[0] for pair in pairs ^ reported}), sum(costs.get(pair, 0) for pair in pairs)
            assert list(map(int, figures)) == [moved, workers.count(1), sum(workers), max(workers), sum(firms), cost]
        assert len(rows) == 10


def test_low_choices_share_the_last_bar():
    firms = [f"f{number}" for number in range(12)]
    market = sm.Market(dict.fromkeys(firms, firms), dict.fromkeys(firms, firms))
    assert [row[::2] for row in table_rows(sm.report(market), 'class="bars"')[-3:]] == [
        ["9th choice", "1"],
        ["10th or lower", "3"],
        ["Not placed", "0"],
    ]


def test_stages_are_counted_as_check_seats_them():
    stages = [{"capacity": 1, "caps": {"local": 1}}, {"capacity": 2, "only": "local", "reserves": {"local": 1}}]
    market = sm.Market({"a": {"prefs": ["x"], "tags": ["local"]}, "b": ["x"]}, {"x": {"sequence": stages}})
    for seed in range(4):
        page = sm.report(market.break_ties("lottery", seed), matching=[("a", "x"), ("b", "x")])
        (row,) = table_rows(page, 'id="firm-table"')
        assert row[4] == "local: 0 of 1 allowed, stage 1 local: 1 of 2 reserved, stage 2"


def test_a_groups_seats_add_up_over_stages():
    stages = [{"capacity": 2, "reserves": {"t": 1}}, {"capacity": 3, "only": "t"}]
    market = sm.Market({name: {"prefs": ["x"], "tags": ["t"]} for name in "abcd"}, {"x": {"sequence": stages}})
    assert sm.solve(market).to_frames()["firms"].select("reserve:t", "reserve used:t").rows() == [(4, 3)]


def test_people_are_counted_once_however_many_contracts_they_have():
    market = sm.Market(
        {"a": sm.Ranking([Contract("x", "am"), Contract("x", "pm")], 2), "b": ["x"]}, {"x": sm.Ranking(["a"], 2)}
    )
    assert table_rows(sm.report(market), 'id="firm-table"')[0][1] == "2"
    assert table_rows(market._repr_html_(), "applicants")[0][-1] == "2"
    assert sm.explain(market, firm="x").lines[0] == "x: has 1 member, on 2 contracts: a (am), a (pm)."


def spread(values):
    values = [value for value in values if value is not None]
    cuts, deviation = statistics.quantiles(values, n=20, method="inclusive"), statistics.stdev(values)
    figures = [
        statistics.mean(values),
        deviation / len(values) ** 0.5,
        deviation,
        min(values),
        cuts[0],
        cuts[-1],
        max(values),
    ]
    return dict(zip(("mean", "standard_error", "deviation", "min", "p5", "p95", "max"), figures, strict=True))


@pytest.mark.parametrize("shape", ["reserves", "quotas"])
def test_a_simulation(shape):
    base, draws = tied_document(shape, 3, workers=12, firms=3), 25
    other = {
        "workers": dict(reversed(base["workers"].items())),
        "firms": {name: {"capacity": 2} for name in base["firms"]},
    }
    markets = [sm.Market.from_dict(document, seed=7) for document in (base, other)]
    simulation = sm.simulate(markets[0], draws, compare=markets[1])
    result, frames = simulation.to_dict(), simulation.to_frames()
    outcomes = [[sm.solve(market.break_ties("lottery", 7 + draw)).pairs for draw in range(draws)] for market in markets]

    def measures(pairs, members):
        ranks = [rank_of(base, pair) for pair in pairs if pair[0] in members]
        placed = len(members & {pair[0] for pair in pairs})
        return {
            "placed": placed,
            "first choices": ranks.count(1),
            "mean rank": statistics.mean(ranks) if ranks else None,
        }

    def changes(before, after, members):
        best = [
            {name: min((rank_of(base, own) for own in pairs if own[0] == name), default=99) for name in members}
            for pairs in (before, after)
        ]
        first, second = measures(before, members), measures(after, members)
        return {key: None if None in (own, second[key]) else second[key] - own for key, own in first.items()} | {
            "better off": sum(best[1][name] < best[0][name] for name in members),
            "worse off": sum(best[1][name] > best[0][name] for name in members),
        }

    summary, by_rank = [], []
    for tag in [None, *all_tags(base)]:
        members = bearers(base, tag)
        by_policy = {
            name: [measures(pairs, members) for pairs in own]
            for name, own in zip(("base", "compared"), outcomes, strict=True)
        }
        by_policy["difference"] = [changes(*both, members) for both in zip(*outcomes, strict=True)]
        for policy, rows in by_policy.items():
            about = {"policy": policy, "tag": tag, "workers": len(members)}
            summary += [about | {"measure": key} | spread([row[key] for row in rows]) for key in rows[0]]
    for policy, own in zip(("base", "compared"), outcomes, strict=True):
        for tag, rank in ((tag, rank) for tag in [None, *all_tags(base)] for rank in (1, 2, 3)):
            counts = [
                sum(pair[0] in bearers(base, tag) and rank_of(base, pair) == rank for pair in pairs) for pairs in own
            ]
            figures = {"mean": statistics.mean(counts), "deviation": statistics.stdev(counts)}
            by_rank += [{"policy": policy, "tag": tag, "rank": rank, **figures}] * any(counts)
    assert result["summary"] == [pytest.approx(row) for row in summary] == frames["summary"].to_dicts()
    assert result["ranks"] == [pytest.approx(row) for row in by_rank] == frames["ranks"].to_dicts()
    assert any(row["standard_error"] for row in summary if row["measure"] == "mean rank")

    for row, frame_row in zip(result["chances"], frames["chances"].to_dicts(), strict=True):
        chance = sum(row["pair"] in pairs for pairs in outcomes[row["policy"] == "compared"]) / draws
        expected = pytest.approx((chance, (chance * (1 - chance) / draws) ** 0.5))
        assert (row["chance"], row["standard_error"]) == expected == (frame_row["chance"], frame_row["standard_error"])
    assert frames["draws"].to_dicts() == [
        pytest.approx(
            {"draw": draw, "seed": str(7 + draw), "ties": "lottery", "policy": policy}
            | measures(pairs, bearers(base, None))
        )
        for policy, own in zip(("base", "compared"), outcomes, strict=True)
        for draw, pairs in enumerate(own)
    ]
    assert (result["draws"], result["ties"], result["seed"]) == (draws, "lottery", 7)
    assert repr(simulation) == f"<Simulation: 25 draws, {summary[0]['mean']:.1f} placed on average>"

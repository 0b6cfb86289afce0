"""Summaries and the report at their edges: no ranks, no workers, many groups, and limits that are reached."""

import hashlib
import html
import re

import pytest

import stablematch as sm
from stablematch._lattice import hard, space


def cells(page, start):
    table = re.search(re.escape(start) + ".*?</table>", page, re.DOTALL)[0]
    rows = re.findall(r"<tr.*?</tr>", re.sub("<thead>.*?</thead>", "", table), re.DOTALL)
    found = (re.findall(r"<t[hd].*?>(.*?)</t[hd]>", row, re.DOTALL) for row in rows)
    return [[" ".join(html.unescape(re.sub("<[^>]*>", " ", cell)).split()) for cell in own] for own in found]


def bars(market):
    return [(row[0], int(row[2]), row[3]) for row in cells(sm.report(market), 'class="bars"')]


def queue(size, **tags):
    """All have one list, so worker k gets choice k."""
    names = [f"n{number}" for number in range(1, size + 1)]
    return sm.Market(dict.fromkeys(names, names), dict.fromkeys(names, names), tags=tags)


def rings(*sizes, bystanders=1):
    """A ring of people can all move to their second choices together, so k rings give 2^k stable matchings."""
    workers, firms = {}, {}
    for ring, size in enumerate(sizes):
        names = [f"{chr(97 + ring % 26) * (1 + ring // 26)}{number}" for number in range(size)]
        for number, name in enumerate(names):
            workers[name], firms[name] = [name, names[(number + 1) % size]], [names[number - 1], name]
    still = {f"still{number}": [f"still{number}"] for number in range(bystanders)}
    return sm.Market(workers | still, firms | still)


def freedom(market):
    return html.unescape(re.search('id="freedom">(.*?)</p>', sm.report(market))[1])


def test_bars_when_few_or_none_are_placed():
    assert bars(sm.Market({"a": []}, {"x": []})) == [("Not placed", 1, "100.0%")]
    assert bars(sm.Market({}, {})) == [("Not placed", 0, "0.0%")]
    assert bars(queue(1)) == [("1st choice", 1, "100.0%"), ("Not placed", 0, "0.0%")]
    assert re.findall(r'"track"><span[^>]*width:([\d.]+)', sm.report(queue(1))) == ["100.0", "0.0"]
    assert bars(queue(10))[-2] == ("10th choice", 1, "10.0%")


def test_places_without_a_rank_are_counted_apart():
    workers = {"a": {"sequence": [{"prefs": ["x"]}, {"prefs": ["y"]}], "tags": ["t", "u"]}, "b": ["z", "x"], "c": []}
    market = sm.Market(workers, {"x": {"capacity": 2}, "y": {}, "z": []}, tags={"b": ["t"]})
    assert bars(market) == [
        ("1st choice", 0, "0.0%"),
        ("2nd choice", 1, "25.0%"),
        ("No single rank", 2, "50.0%"),
        ("Not placed", 1, "25.0%"),
    ]
    page = sm.report(market)
    assert cells(page, "By group") == [["t", "2 of 2", "", "2.00"], ["u", "1 of 1", "", "–"]]
    assert re.findall(r'width:([\d.]+)%" title="([^"]+)"', page) == [
        ("33.3", "2nd: 1"),
        ("66.7", "other: 2"),
        ("100.0", "other: 2"),
    ]


def test_a_groups_low_choices_share_one_band():
    page = sm.report(queue(6, n1=["one"], n3=["t"], n4=["t"], n5=["t"], n6=["t"]))
    assert re.findall(r'width:([\d.]+)%" title="([^"]+)"', page) == [
        ("100.0", "1st: 1"),
        ("25.0", "3rd: 1"),
        ("75.0", "other: 3"),
    ]


def test_groups_that_rules_name_are_kept_and_then_the_largest():
    # Group g01 has one member, g02 two, and so on.
    workers = {f"w{low}": {"prefs": ["x"], "tags": [f"g{size:02}" for size in range(low, 21)]} for low in range(1, 21)}
    page = sm.report(sm.Market(workers, {"x": {"capacity": 20, "reserves": {"g01": 1}}}))
    assert [row[:2] for row in cells(page, "By group")] == [
        [f"g{size:02}", f"{size} of {size}"] for size in (1, *range(6, 21))
    ]
    assert ">4 smaller groups are not shown" in page


def test_the_people_whose_places_can_differ():
    assert "these 6 people differ among the 4 stable matchings: a0, a1, b0, b1, b2, b3." in freedom(rings(2, 4))
    assert "7 of the 9 people differ among the 4 stable matchings." in freedom(rings(3, 4, bystanders=2))
    assert freedom(rings(2, bystanders=0)).startswith("Everyone's place differs among the 2 stable matchings.")
    assert "only one stable matching" in freedom(rings())


def test_one_person_whose_terms_can_differ():
    terms = ["high", "low"]
    market = sm.Market(
        {"a": [sm.Contract("x", own) for own in terms], "b": []}, {"x": [sm.Contract("a", own) for own in terms[::-1]]}
    )
    assert "this 1 person differs among the 2 stable matchings: a." in freedom(market)


def test_a_count_that_is_rounded_says_so():
    # 2^99 is below 10^30, and 2^100 is 1.267... times that.
    assert f"the {2**99:,} stable matchings" in freedom(rings(*[2] * 99))
    assert "the 1.26e+30 or more stable matchings" in freedom(rings(*[2] * 100))


@pytest.mark.parametrize(("bound", "shown"), [(5, 5), (None, 2)])
def test_a_count_that_gives_up_costs_the_report_only_the_median(bound, shown, monkeypatch):
    def give_up(*_):
        raise sm.LimitError("counting stopped", bound)

    def objectives():
        return [row[0].split()[0] for row in cells(sm.report(rings(2, 2, 2)), 'id="objectives"')]

    everything = objectives()
    monkeypatch.setattr(space, "CountTable", give_up)
    assert f"among the {shown} or more stable matchings" in freedom(rings(2, 2, 2))
    assert "median" in everything and objectives() == [name for name in everything if name != "median"]


def test_objectives_that_lack_their_figures_are_left_out():
    def rows(workers, firms):
        page = sm.report(sm.Market({"a": ["x", "y"], "b": ["y", "x"]} | workers, {"y": ["a", "b"]} | firms))
        return {row[0].split()[0]: row[1:] for row in cells(page, 'id="objectives"')}

    ranked = rows({}, {"x": ["b", "a"]})
    assert "egalitarian" in ranked and not {"min-cost", "max-cost"} & ranked.keys()
    by_table = rows({}, {"x": {"subsets": [["b"], ["a"]]}})
    assert by_table["firms"] == ["2", "0", "4", "2", "–"] and "egalitarian" not in by_table
    by_stages = rows({"c": {"sequence": [{"prefs": ["z"]}, {"prefs": ["z"]}]}}, {"x": ["b", "a"], "z": ["c"]})
    assert by_stages["firms"] == ["2", "–", "–", "–", "3"] and "egalitarian" not in by_stages


def test_an_optimum_that_is_not_proven_says_so(monkeypatch):
    def objective(*request):
        return dict(sm.solve(rings(2), *request).to_frames()["summary"].rows())["objective"]

    # Either side has rank sums of 3 and 5, counting the bystander.
    assert (objective(), objective("balanced")) == ("workers", "balanced, value 5")
    assert objective(["egalitarian", "balanced"]).endswith(", value [8, 5]")
    assert "time allowed" not in sm.report(rings(2))
    assert "<dd>a given matching</dd>" in sm.report(rings(2), matching=sm.solve(rings(2)).pairs)
    solve = hard.solve_program
    monkeypatch.setattr(hard, "solve_program", lambda *given, **named: solve(*given, **named)._replace(is_proved=False))
    assert re.fullmatch(r"balanced, value 5; NOT proven optimal.*; the bound is [0-5]", objective("balanced"))
    rows = {row[0].split()[0]: row[0] for row in cells(sm.report(rings(2)), 'id="objectives"')}
    assert "time allowed" in rows["balanced"] and "time allowed" not in rows["egalitarian"]


def test_the_digest_tells_inputs_apart(files):
    def digests(market):
        return re.findall(r"SHA-256 <code>(\w+)", sm.report(market))

    text = '{"workers": {"a": ["x"]}, "firms": {"x": ["a"]}}'
    files(m_json=text)
    assert digests(sm.read("m.json")) == [hashlib.sha256(text.encode()).hexdigest()]
    one, again, two = (digests(sm.Market({"a": ["x"]}, {"x": {"capacity": seats}})) for seats in (1, 1, 2))
    assert one == again != two
    assert "Python rules have no digest" in sm.report(sm.Market({"a": ["x"]}, {"x": lambda offered: offered}))


def test_applicants_whom_a_firm_does_not_list_are_counted():
    workers = {"a": {"sequence": [{"prefs": ["x", "y"]}, {"prefs": ["y"]}]}, "b": ["y"], "c": ["y", "x"]}
    page = sm.report(sm.Market(workers, {"x": ["a"], "y": ["b"], "z": []}))
    assert [row[:2] for row in cells(page, 'id="firm-table"')] == [["x", "2"], ["y", "3"], ["z", "0"]]


def test_a_firm_with_one_stage_does_not_number_it():
    market = sm.Market({"a": ["x"]}, {"x": {"capacity": 3, "caps": {"t": 2}}}, tags={"a": ["t"]})
    assert cells(sm.report(market), 'id="firm-table"') == [["x", "1", "1 of 3", "", "t: 1 of 2 allowed"]]


def test_a_firm_that_is_listed_twice_has_one_applicant():
    market = sm.Market({"a": {"sequence": [{"prefs": ["x"]}, {"prefs": ["x"]}]}}, {"x": []})
    assert cells(sm.report(market), 'id="firm-table"')[0][:2] == ["x", "1"]

"""Sentences and figures that must stay true where features cross."""

import pytest
from markets import ROOT

import stablematch as sm
from stablematch import Contract

SCHOOLS = ROOT / "examples" / "schools.json"
RIVALS = {"workers": {"a": ["x"], "b": ["x"]}, "firms": {"x": {}}}


def test_a_name_that_is_both_a_firm_and_a_project(cli, files):
    files(
        p_txt="2 2 2\n1 1 2\n2 1 2\n1 1 2\n2 1 1\n1 1 1 2\n2 1 1 2\n",
        short_json=[[1, 1], [2, 2]],
        full_csv="worker,firm,terms\n1,2,1\n2,1,2\n",
    )
    assert "both a firm's and a project's" in cli("check", "p.txt", "short.json", status=2).err
    cli("check", "p.txt", "full.csv")
    assert "taken as the firm" in cli("solve", "p.txt", "--forbid", 1, 1).err


def test_a_seed_that_was_never_named_is_not_cited(cli, files):
    market = sm.Market.from_dict(RIVALS)
    result = sm.solve(market)
    files(m_json=RIVALS, r_json=result.pairs)
    assert "seed" not in str(sm.explain(market, result.unmatched[0], matching=result.pairs))
    assert "seed" not in cli("explain", "m.json", result.unmatched[0], "--matching", "r.json").out
    assert "(seed 0)" in cli("explain", "m.json", result.unmatched[0], "--matching", "r.json", "--seed", 0).out


def test_check_says_when_the_recorded_draw_did_not_make_the_result(cli, files):
    result = sm.solve(sm.Market.from_dict(RIVALS, seed=7))
    files(m_json=RIVALS, true_json={"seed": 7, "pairs": result.pairs})
    files(edited_json={"seed": 7, "pairs": [[result.unmatched[0], "x"]]})
    assert not cli("check", "m.json", "true.json").err
    assert (
        "not stable with ties broken by one lottery for all firms, seed 7" in cli("check", "m.json", "edited.json").err
    )


def test_stages_that_say_the_same_are_not_taken_for_the_firm():
    market = sm.Market({name: ["x"] for name in "abc"}, {"x": {"prefs": [["a", "b"], "c"], "sequence": [{}, {}]}})
    assert sm.explain(market, "c").reasons[0].text.startswith("Each of its 2 stages: It is full: its one seat")


@pytest.mark.parametrize("rule", [{"reserves": {"s": 1}}, {"favor": "s"}])
def test_a_lost_tie_names_the_group_that_got_in_from_below(rule):
    firm = {"prefs": [["a", "b"], "c"], "capacity": 2, **rule}
    market = sm.Market({name: ["x"] for name in "abc"}, {"x": firm}, tags={"c": ["s"]}, ties="order")
    (reason,) = sm.explain(market, "b").reasons
    assert reason.kind == "tie" and 'go first to "s"' in reason.text and "seats open to you, at rank 1" in reason.text


def test_a_firm_that_lists_other_terms():
    market = sm.Market({"a": [Contract("x", "p"), Contract("x", "q")]}, {"x": [Contract("a", "q")]})
    assert sm.explain(market, "a").reasons[0].text.startswith("It did not list you on these terms.")
    market = sm.Market(
        {name: [Contract("x", "p")] for name in "ab"}, {"x": [Contract("a", "q"), "b", Contract("a", "p")]}
    )
    assert [(own.pair, own.text) for own in sm.explain(market, firm="x").reasons] == [
        (("a", "x", "q"), "Did not ask for these terms.")
    ]


def test_a_sequential_worker_hears_only_of_options_that_it_would_have_taken():
    def missed(second):
        worker = {"prefs": ["x", "y", "z"], "sequence": [{}, second]}
        market = sm.Market({"a": worker}, {"x": ["a"], "y": ["a"], "z": []})
        return [reason.pair[1] for reason in sm.explain(market, "a").reasons]

    assert (missed({}), missed({"prefs": ["z", "y"]})) == ([], ["z"])


def test_a_result_records_its_conditions(cli, files):
    options = [SCHOOLS, "--force", "bo", "north", "--budget", 30]
    conditions = ['force "bo" with "north"', "the cost at most 30"]
    assert cli("solve", *options, "--format", "json").json["conditions"] == conditions
    assert f"Conditions: {'; '.join(conditions)}." in cli("solve", *options).out
    assert "as far as the conditions allow" in cli("report", *options).out
    summary = sm.Lattice(sm.read(SCHOOLS), force=[("bo", "north")]).solve().to_frames()["summary"]
    assert ("condition", conditions[0]) in summary.rows()


def test_a_cap_of_one_stage_is_not_shown_as_the_firms():
    def terms(first):
        firm = {"prefs": list("abcd"), "sequence": [first, {"capacity": 2, "term_caps": {"p": 1}}]}
        return (
            sm.solve(sm.Market({name: [Contract("x", "p")] for name in "abcd"}, {"x": firm}))
            .to_frames()["terms"]
            .rows()
        )

    assert terms({"capacity": 2}) == [("p (stage 2)", "x", 1, 1, "c")]
    assert terms({"capacity": 3, "term_caps": {"p": 2}}) == [("p", "x", 3, 3, "a; b; c")]


def test_a_second_table_of_workers_shares_the_firms(cli, files):
    files(w_csv="name,choice 1\na,x\nb,x\n", f_csv="name,seats\nx,2\n", v_csv="name,choice 1\nb,x\na,x\n")
    run = cli(
        "simulate", "--workers", "w.csv", "--firms", "f.csv", "--compare", "v.csv", "--draws", 1, "--format", "json"
    )
    assert [own["chance"] for own in run.json["chances"]] == [1] * 4


@pytest.mark.parametrize(("mark", "missed"), [(10, []), (99, ["bob"])])
def test_whom_a_firm_would_have_taken_follows_the_marks(mark, missed, files):
    files(
        w_csv=f"worker,1st choice,mark\nann,North,90\nbob,South,{mark}\n",
        f_csv="firm,capacity\nNorth,1\nSouth,1\n",
        p_csv="firm,worker,rank\nNorth,ann,1\nNorth,bob,1\nSouth,bob,1\n",
    )
    for seed in range(4):
        market = sm.read_tables("w.csv", firms="f.csv", priorities="p.csv", score_by="mark", seed=seed)
        assert [reason.pair[0] for reason in sm.explain(market, firm="North").reasons] == missed

import statistics
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import distributed
import pytest
from markets import ROOT, random_document, with_ties

import stablematch as sm


def row(result, **wanted):
    (found,) = [own for own in result["summary"] if own.items() >= wanted.items()]
    return found


@pytest.mark.parametrize("ties", ["lottery", "per-firm"])
@pytest.mark.parametrize("kind", ["mixed", "contracts", "sequential"])
def test_each_draw_is_solve_with_its_own_seed(kind, ties):
    document = with_ties(random_document(kind, 2), 1)
    simulation = sm.simulate(sm.Market.from_dict(document, ties=ties, seed=100), 40, objective="firms")
    matchings = [sm.solve(sm.Market.from_dict(document, ties=ties, seed=100 + draw), "firms") for draw in range(40)]
    times = Counter(pair for matching in matchings for pair in matching)
    assert len(set(matchings)) > 1
    assert {pair: chance for pair, chance in simulation.chances.items() if chance} == {
        pair: count / 40 for pair, count in times.items()
    }
    assert simulation.placed == [len(document["workers"]) - len(matching.unmatched) for matching in matchings]
    firsts = [matching.rank_counts.get(1, 0) for matching in matchings]
    spread = row(simulation.to_dict(), tag=None, measure="first choices")
    assert (spread["mean"], spread["deviation"]) == pytest.approx((statistics.mean(firsts), statistics.stdev(firsts)))


def test_chances_and_a_comparison_that_are_known_in_theory():
    workers = {name: {"prefs": ["x"], "tags": ["local"] * (name == "a")} for name in "abcd"}
    open_seats = sm.Market(workers, {"x": {"capacity": 2}})
    reserved = sm.Market(dict(reversed(workers.items())), {"x": {"capacity": 2, "reserves": {"local": 1}}})
    simulation = sm.simulate(open_seats, 2000, compare=reserved, processes=1)
    for pair, chance in simulation.chances.items():
        assert simulation.standard_errors[pair] == pytest.approx((0.25 / 2000) ** 0.5, rel=0.01)
        assert abs(chance - 0.5) < 4 * simulation.standard_errors[pair]
    result = simulation.to_dict()
    assert row(result, policy="compared", tag="local", measure="placed")["min"] == 1
    # On the same draws, the reserve helps exactly when the lottery did not, and then hurts one other.
    helped = row(result, tag="local", measure="better off")["mean"]
    assert (
        helped == pytest.approx(1 - simulation.chances["a", "x"]) == row(result, tag=None, measure="worse off")["mean"]
    )
    assert row(result, policy="difference", tag=None, measure="placed")["deviation"] == 0


def test_the_number_of_processes_changes_nothing():
    market = sm.generate("school", 300, 8)
    results = [sm.simulate(market, 60, processes=count).to_dict() for count in (1, 2, 3)]
    assert results[0] == results[1] == results[2]


def test_an_oracle_can_go_to_other_processes():
    market = sm.Market({"a": [["x", "y"]]}, {"x": lambda offered: offered, "y": lambda offered: offered})
    assert sm.simulate(market, 40, processes=2).to_dict() == sm.simulate(market, 40, processes=1).to_dict()


def test_the_command(cli, files):
    example = ROOT / "examples" / "lottery.yaml"
    assert "standard error" in cli("simulate", example, "--draws", 20).out
    cli("simulate", example, "--draws", 20, "--compare", example, "-o", "out/")
    chances = cli("simulate", example, "--draws", 1, "--seed", 9, "--format", "json").json["chances"]
    assert [own["pair"] for own in chances if own["chance"]] == cli(
        "solve", example, "--seed", 9, "--format", "json"
    ).json["pairs"]
    files(workers_csv="name,choice 1\na,x\nb,x\n", small_csv="name,seats\nx,1\n", large_csv="name,seats\nx,2\n")
    result = cli(
        "simulate",
        "--workers",
        "workers.csv",
        "--firms",
        "small.csv",
        "--compare-firms",
        "large.csv",
        "--draws",
        5,
        "--format",
        "json",
    ).json
    assert row(result, policy="difference", measure="placed")["mean"] == 1


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_result(tmp_path):
    market, draws = sm.generate("school", 4000), 1500
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        str(tmp_path / "scheduler.json"),
    ]
    with ExitStack() as cleanup:

        def start(*arguments):
            process = cleanup.enter_context(
                subprocess.Popen([sys.executable, "-m", "dask", *arguments, *common], cwd=tmp_path)
            )
            cleanup.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny", "--name", name) for name in ("first", "second")]
        client = cleanup.enter_context(distributed.Client(scheduler_file=common[-1], timeout=60))
        client.wait_for_workers(2, timeout=60)

        def is_at_work():
            state = client.run_on_scheduler(
                lambda dask_scheduler: {
                    own.name: (len(own.has_what), len(own.processing)) for own in dask_scheduler.workers.values()
                }
            )
            return state["first"][0] > 1 and state["first"][1] > 0

        run = cleanup.enter_context(ThreadPoolExecutor(1)).submit(
            sm.simulate, market, draws, scheduler=client.scheduler.address
        )
        while not is_at_work():
            assert not run.done(), run.result()
            time.sleep(0.01)
        workers[0].kill()
        assert not run.done()
        result = run.result(120).to_dict()
        assert len(client.nthreads()) == 1
        assert sm.simulate(market, 7, client=client).placed == result["placed"][:7]
        there, here = (sm.simulate(market, 5, mechanism="eadam", **own) for own in ({"client": client}, {}))
        assert there.to_dict() == here.to_dict() and there.chances != sm.simulate(market, 5).chances
    assert result == sm.simulate(market, draws).to_dict()


@pytest.mark.parametrize("least", [0, 100])
def test_threads_and_processes_give_what_one_does(least, monkeypatch):
    monkeypatch.setattr("stablematch._simulate.runners._LEAST_FOR_THREADS", least)
    market, other = sm.generate("school", 2000), sm.generate("school", 2000, capacity=5)
    one, three = (sm.simulate(market, 120, compare=other, processes=count).to_dict() for count in (1, 3))
    assert one == three

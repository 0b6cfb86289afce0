"""The paths that only large markets take, against the plain ones."""

import heapq
import pickle
import threading
import time

import numpy as np
import openpyxl
import pytest
from markets import KINDS, random_document, with_ties
from spreadsheets import arguments

import stablematch as sm
from stablematch._audit.stability import is_stable
from stablematch._io.tables.layouts import long

RULES = {
    "plain": None,
    "reserves": sm.Reserves(None, 60, {"a": 20, "b": 10, "c": 5}),
    "caps": sm.Caps(None, 60, {"a": 25}),
    "stages": sm.Sequential([sm.Ranking(None, 10, only="a"), sm.Reserves(None, 50, {"b": 9}, favor="c")]),
}


@pytest.fixture(autouse=True)
def default_threads():
    yield
    sm.set_threads(None)


def schools(rule, levels, quota=1, workers=150_000, length=8, **options):
    rng, firms = np.random.default_rng(levels), workers // 60
    lists = (
        rng.integers(firms, size=(workers, 1)) + rng.integers(1, 99, size=(workers, length)).cumsum(axis=1)
    ) % firms
    columns = np.repeat(np.arange(workers), length), lists.reshape(-1), np.tile(np.arange(length), workers)
    tags = {tag: rng.random(workers) < 0.3 for tag in "abc"}
    priority = rng.integers(levels, size=workers * length)
    return (
        sm.Market.from_pairs(*columns, priority, capacity=60, quota=quota, tags=tags, rules=rule, **options),
        lists,
        priority,
    )


@pytest.mark.parametrize(("kind", "levels", "quota"), [(kind, 3, 1) for kind in RULES] + [("reserves", 10**6, 2)])
def test_any_number_of_threads_gives_one_stable_matching(kind, levels, quota):
    found = []
    for threads in (1, 2, 3):
        sm.set_threads(threads)
        market = schools(RULES[kind], levels, quota)[0]
        found.append(sm.solve(market)._outcome)
    assert all(np.array_equal(own.edges, found[0].edges) for own in found)
    assert is_stable(found[-1].draw, found[-1].edges)
    assert sm.simulate(market, 1, processes=1).placed == [found[0].placed]


def test_rounds_find_what_a_plain_loop_does():
    market, lists, priority = schools(None, 2**30, workers=60_000, ties="order")
    held, tried, free = [[] for _ in market.firms], [0] * len(lists), list(range(len(lists)))
    lists, priority = lists.tolist(), priority.reshape(len(lists), -1).tolist()
    for worker in free:
        if (place := tried[worker]) < len(lists[worker]):
            tried[worker] += 1
            heapq.heappush(heap := held[lists[worker][place]], (-priority[worker][place], -worker))
            free += [-heapq.heappop(heap)[1]] if len(heap) > 60 else []
    assert sm.solve(market).pairs == sorted((-worker, firm) for firm, own in enumerate(held) for _, worker in own)


@pytest.mark.parametrize("seed", range(30))
def test_matrices_give_the_lattice_that_pairs_do(seed):
    rng = np.random.default_rng(seed)
    workers, firms, capacity = [(12, 12, 1), (40, 8, 5), (14, 7, 4)][seed % 3]
    own = rng.permuted(np.tile(np.arange(1, firms + 1), (workers, 1)), axis=1)
    theirs = np.argsort(np.argsort(rng.normal(-own.T, 1.5), axis=1), axis=1) // (1 + seed % 2) + 1
    options = {
        "capacity": capacity,
        "quota": 1 + (seed % 3 == 2),
        "ties": ("lottery", "per-firm", "order")[seed // 3 % 3],
    }
    if seed % 5 == 0:
        options |= {"tags": {"a": rng.random(workers) < 0.4}, "rules": sm.Reserves(None, capacity, {"a": 1})}
    dense = sm.Market.from_ranks(own.astype([np.int16, np.int32, np.uint64][seed // 10]), theirs, **options)
    worker, firm = np.indices(own.shape).reshape(2, -1)
    sparse = sm.Market.from_pairs(worker, firm, own.reshape(-1), theirs.T.reshape(-1), **options)
    own[:], theirs[:] = 1, 1  # the market has its own copy
    ours, expected = sm.Lattice(pickle.loads(pickle.dumps(dense))), sm.Lattice(sparse)
    assert (ours.rotations, ours.hasse) == (expected.rotations, expected.hasse)
    assert ours.solve("egalitarian").pairs == expected.solve("egalitarian").pairs
    assert sm.check(dense, ours.firm_optimal.pairs) and dense.to_dict() == sparse.to_dict()


@pytest.mark.parametrize("rank", [0, 4, -1, 2**32 + 1, 2**16 + 1])
@pytest.mark.parametrize("side", [0, 1])
def test_a_rank_out_of_range_does_not_wrap(rank, side):
    ranks = np.tile([1, 2, 3], (2, 3, 1))
    ranks[side, 1, 0] = rank
    with pytest.raises(sm.MarketError, match=r"\[1, 0\] is"):
        sm.Market.from_ranks(*ranks)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("ties", ["lottery", "per-firm"])
def test_a_reused_engine_draws_what_a_fresh_one_does(kind, ties):
    for seed in range(4):
        market = sm.Market.from_dict(with_ties(random_document(kind, seed), seed), ties=ties, seed=seed)
        drawn = [set(sm.solve(market, seed=seed + draw)) for draw in range(8)]
        assert sm.simulate(market, 8, processes=1).chances == {
            pair: sum(pair in own for own in drawn) / 8 for pair in market.pairs
        }


def test_a_long_tie_is_drawn_by_the_formula():
    market = sm.Market({worker: [list(range(70))] for worker in "ab"}, {firm: {} for firm in range(70)}, seed=5)
    draw, edges = market._draw, market._model.edges
    assert draw.edge_order.tolist() == np.lexsort([draw.own_numbers(edges.all()), edges.worker]).tolist()
    assert {pair for pair, chance in sm.simulate(market, 1).chances.items() if chance} == set(sm.solve(market))


def test_other_threads_run_while_a_kernel_does():
    """With the lock kept, the watcher could never see the solver inside one call of the engine."""
    market, is_inside, seen = schools(RULES["reserves"], 3)[0], [False], []
    sm.set_threads(1)
    from stablematch._engine import precedence
    from stablematch._lattice.running import Run

    instance = Run(market._draw)._instance

    def solve():
        is_inside[0] = True
        precedence.rotation_poset(instance)
        is_inside[0] = False

    (solver := threading.Thread(target=solve)).start()
    while solver.is_alive():
        seen.append(is_inside[0])
        time.sleep(0)
    assert sum(seen) > 50


def test_bad_numbers_of_threads_are_refused(cli, files, monkeypatch):
    given = arguments(files, "Student,Choice 1\nPia,Alder\n")
    assert "threads" in cli("solve", *given, "--threads", 0, status=2).err
    assert "limit" in cli("solve", *given, "--threads", 10**6, status=2).err
    monkeypatch.setenv("STABLEMATCH_THREADS", "many")
    assert "STABLEMATCH_THREADS" in cli("solve", *given, status=2).err
    assert "Alder" in cli("solve", *given, "--threads", 1).out


def test_freeing_columns_early_changes_nothing(cli, files, monkeypatch):
    given = arguments(
        files,
        "Student,School,Rank\nPia,Alder,2\nOtto,Alder,1\nPia,Birch,1\nOtto,Cedar,2\n",
        priorities="School,Student,Score\nBirch,Pia,4\nAlder,Pia,3\nAlder,Otto,5\n",
    )
    expected = cli("convert", *given)
    monkeypatch.setattr(long, "_ROWS_WORTH_FREEING", 0)
    assert cli("convert", *given) == expected


def test_a_workbook_keeps_text_that_looks_like_markup(cli, files):
    names = [
        "a&b",
        "<r>x</r>",
        "</sheetData>",
        " pad ",
        "=1+1",
        "007",
        "_x0041_",
        "_x0041_x0042_",
        "a\x07b",
        "a_x1234",
        "é😀",
    ]
    market = sm.Market({name: ["f"] for name in names}, {"f": {"capacity": 20}})
    sm.write(sm.solve(market), "r.xlsx")
    sm.write(market, "m.json")
    assert f"({len(names)} pairs checked)" in cli("check", "m.json", "r.xlsx").out
    sheet = openpyxl.load_workbook("r.xlsx", read_only=True)["workers"]
    cells = [row[0] for row in sheet.iter_rows(min_row=2)]
    assert sheet.max_row == len(names) + 1 and {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
    assert [cell.value for cell in cells][:6] == names[:6]


def test_a_document_that_cannot_fit_in_memory_is_refused(cli, files, monkeypatch):
    from stablematch._core import memory

    cli("generate", "uniform", 100, "-o", "m.json")
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    cli("solve", "m.json")
    monkeypatch.setattr(memory, "machine_bytes", lambda: 10**6)
    assert "GB of memory" in cli("solve", "m.json", status=2).err
    assert "as a document" in cli("generate", "uniform", 100, status=2).err
    files(grid_csv="name" + "".join(f",f{firm}" for firm in range(300)) + "\n" + f"w,1{',' * 299}\n" * 300)
    assert "301 columns would take" in cli("solve", "--workers", "grid.csv", status=2).err

"""One job, timed on request, for whichever version of stablematch this process imports."""

import hashlib
import json
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import stablematch as sm

from .inputs import SEATS, marriage, schools
from .measuring import serve


def _poset(size: str) -> tuple[Callable[[], Any], Callable[[Any], Any]]:
    ranks = [own.astype(np.int32) for own in marriage(int(size))]
    return lambda: sm.Lattice(sm.Market.from_ranks(*ranks)), lambda found: (found.hasse, found.firm_optimal.pairs)


def _arrays(students: str) -> tuple[Callable[[], Any], Callable[[Any], Any]]:
    data = schools(int(students))
    return lambda: sm.solve(data.market()), lambda matching: matching.to_array().tobytes()


def _draws(count: str, source: str) -> tuple[Callable[[], Any], Callable[[Any], Any]]:
    if source.isdecimal():
        data, generator = schools(int(source)), np.random.default_rng(1)
        data = data._replace(firm_rank=generator.integers(3, size=len(data.firm)))
        tags = {"local": generator.random(int(source)) < 0.3}
        market = data.market(tags=tags, rules=sm.Reserves(None, SEATS, {"local": 30}))
    else:
        market = sm.read(source)
    return partial(sm.simulate, market, int(count), processes=1), lambda simulation: simulation.placed


class _Pipe:
    def recv(self) -> bool:
        return bool(sys.stdin.readline())

    def send(self, sample: Any) -> None:
        print(json.dumps(sample), flush=True)


if __name__ == "__main__":
    run, answer = {"poset": _poset, "arrays": _arrays, "draws": _draws}[sys.argv[1]](*sys.argv[2:])
    serve(_Pipe(), run, lambda result: hashlib.sha256(repr(answer(result)).encode()).hexdigest())

"""The options of a round, as Python gives them."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypedDict

import numpy as np

from .._audit.given import record_of
from .._core.draw import Draw
from .._core.errors import MarketError, quote
from .._core.pairs import as_pairs
from .._core.rounds import Earlier
from .._core.values import require_keys
from .._io.files import PathLike, as_path
from .._io.matchings import StoredResult, open_result, read_matching
from .._lattice.request import Late, Request
from .matching import Matching


class RoundArguments(TypedDict, total=False):
    """docs/rounds.md explains each."""

    assign: Iterable[Any] | None
    assign_file: PathLike | None
    withdraw: Iterable[Any] | None
    keep: Any
    fill: bool
    fewest_blocking: bool


def _earlier(draw: Draw, keep: object) -> Earlier:
    if isinstance(keep, Matching):
        return Earlier(keep.pairs, record_of(keep._outcome))
    if isinstance(keep, str | os.PathLike):
        return open_result(as_path(keep), []).as_earlier(draw.model)
    return StoredResult({}, as_pairs(keep, "keep")).as_earlier(draw.model)


def with_round(draw: Draw, request: Request, given: RoundArguments, is_draw_named: bool) -> Request:
    require_keys(given, tuple(RoundArguments.__annotations__))
    for key in ("fill", "fewest_blocking"):
        if not isinstance(value := given.get(key, False), bool | np.bool_):
            raise MarketError(f"{key} is {quote(value)}. Use True or False.")
    assign = [] if given.get("assign") is None else as_pairs(given["assign"], "assign")
    if (path := given.get("assign_file")) is not None:
        assign += read_matching(draw.model, as_path(path), [], [])[0]
    earlier = None if given.get("keep") is None else _earlier(draw, given["keep"])
    reuses_draw = not is_draw_named and draw.is_default
    late = Late(given.get("withdraw"), assign or None, earlier, bool(given.get("fill")), reuses_draw)
    return replace(request, late=late, fewest_blocking=bool(given.get("fewest_blocking")))

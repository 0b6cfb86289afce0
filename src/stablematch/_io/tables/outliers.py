"""Numbers that do not belong among their neighbours."""

import numpy as np
from numpy.typing import NDArray

from ..._core.doubts import Remedy, use
from ..._core.errors import quote
from .table import Column, Table

_SAMPLE = 20_000
_CELLS_AT_A_TIME = 2**22


def _odd_ones(values: NDArray[np.float64]) -> NDArray[np.bool_] | None:
    """A few that lie far from all the rest: 0.91 among marks out of 100, or 850 for 85."""
    some = values[:: max(1, len(values) // _SAMPLE)]
    some = np.sort(some[some > 0])
    if len(some) < 3:
        return None
    few = max(1, len(some) // 5)
    low, high = some[few], some[-few - 1]
    if low >= 10 and (some[:few] < 1).any() and not ((some >= 1) & (some < 5)).any():
        return (values > 0) & (values < 1)
    if len(some) < 5 or high > 5 * low:  # widely spread numbers have no odd ones
        return None
    gaps = np.flatnonzero(some[-few:] > 5 * some[-few - 1 : -1])
    limit = some[-few - 1 + gaps[0]] if len(gaps) else some[-1]
    return values > 5 * limit if np.fmax.reduce(values) > 5 * limit else None


def doubt_odd_values(table: Table, columns: list[Column], values: NDArray[np.float64], most: int | None = None) -> None:
    """`values` has a row for each of the table's. Ranks have a `most`."""
    flat = values.reshape(-1)
    odd = _odd_ones(flat) if most is None else flat > most
    if (
        odd is None
        or not odd.any()
        or (most is not None and 2 * odd.sum() > np.isfinite(flat).sum() and len(set(flat[odd])) > 1)
    ):
        return
    row, index = divmod(int(odd.argmax()), len(columns))
    cell, usual = columns[index].cells[row], flat[~odd & ~np.isnan(flat)]
    others = f"the others run from {usual.min():g} to {usual.max():g}" if len(usual) else f"there are only {most}"
    table.context.doubt(
        "odd",
        table.at(columns[index], row),
        f"{quote(cell)} is odd here, where {others}",
        Remedy("Correct it if it is a slip, or on another scale"),
        *[use("If it stands for no answer", "--unlisted", cell)] * (not flat[odd][0] < 1 and "," not in cell),
        otherwise="If it is right",
    )


def doubt_ranks_below_one(table: Table, columns: list[Column], values: NDArray[np.float64]) -> None:
    """In the workers' lists they are likelier to be scores. Firms may well rank by a distance."""
    if table.role == "workers" and (is_fraction := (values > 0) & (values < 1)).any():
        row, index = divmod(first := int(is_fraction.argmax()), len(columns))
        cause = f"{values.flat[first]:g} is read as a rank, and so as better than 1"
        remedy = use("If high is best", "--cells", "scores")
        table.context.doubt("odd", table.at(columns[index], row), cause, remedy, otherwise="If low is best")


def _spoilers(ranks: NDArray[np.float64], by_rows: bool) -> NDArray[np.bool_]:
    """The one column without which no list has a tie."""

    def ties(values: NDArray[np.float64], axis: int) -> NDArray[np.bool_]:
        return np.asarray((np.diff(np.sort(values, axis), axis=axis) == 0).any(axis))

    some, found = ranks[:500], np.zeros(ranks.shape[1], np.bool_)
    if not by_rows:
        tied = ties(some, 0)
        return tied if tied.sum() == 1 and len(tied) > 4 else found
    if 2 * ties(some, 1).sum() > len(some) > 3 and len(found) <= 200:
        found[:] = [not ties(np.delete(some, column, 1), 1).any() for column in range(len(found))]
    return found


def doubt_odd_columns(
    table: Table, columns: list[Column], values: NDArray[np.float64], holds: str | None, by_rows: bool
) -> bool:
    """Where only a heading makes a column an agent's, it may be an age or a total instead."""
    if len(columns) < 3 or not np.isfinite(values).any():
        return False
    tops, bottoms = np.fmax.reduce(values, axis=0), np.fmin.reduce(values, axis=0)
    if holds == "ranks":
        odd = tops > max(values.shape[by_rows], len(table.context.scale))
        odd |= (bottoms > 1) & (not by_rows)
        odd |= _spoilers(values, by_rows)
    else:
        top, bottom = np.nanmedian(tops), np.nanmedian(bottoms)
        has_fractions = np.array([(column % 1 > 0).any() for column in values.T])
        is_whole = ~has_fractions & (np.isfinite(values).sum(axis=0) > 4)
        odd = (tops > top + (top - bottom) + 1) | (bottoms > top) | (is_whole & (3 * is_whole.sum() <= len(columns)))
    if not odd.any() or 2 * odd.sum() >= len(columns):
        return False
    for index in np.flatnonzero(odd)[:5].tolist():
        table.context.doubt(
            "odd",
            table.at(columns[index]),
            f"this column is read as an agent's, though its numbers, "
            f"from {bottoms[index]:g} to {tops[index]:g}, are unlike the others'",
            use("If it is something else", "--ignore", table.ref(columns[index])),
            otherwise="If that is right",
        )
    return True


def doubt_odd_rows(table: Table, key: Column, values: NDArray[np.float64], holds: str | None) -> None:
    """A matrix may begin or end with totals or seats, under a label in any language."""
    if len(values) < 4 or values.shape[1] < 2:
        return
    for row in (len(values) - 1, 0):
        own, rest = values[row], values[-_SAMPLE:-1] if row else values[1:_SAMPLE]
        blocks = np.array_split(rest, rest.size // _CELLS_AT_A_TIME + 1)  # a copy of the whole may not fit
        sums = np.sum([np.nansum(block, axis=0) for block in blocks], axis=0)
        counts = np.maximum(1, np.isfinite(rest).sum(axis=0))
        is_mean = (own % 1 != 0).any() and np.allclose(own, sums / counts, rtol=0, atol=0.006)
        # Rounded means of ranks repeat themselves, which a list among strict ones does not.
        is_strict = holds == "ranks" and not any(
            (np.diff(np.sort(block, axis=1), axis=1) == 0).any() for block in blocks
        )
        is_mean |= is_strict and len(set(own)) < len(own) - 1 and np.allclose(own, sums / counts, rtol=0, atol=1)
        is_summary = sums.any() and (np.allclose(own, sums, rtol=1e-9, atol=0.006) or is_mean)
        firsts = np.fmin.reduce(rest, axis=1)
        is_unranked = holds == "ranks" and np.fmin.reduce(own) > 1 and not (firsts > 1).any()
        if is_summary or is_unranked:
            reason = "its numbers sum up the other rows" if is_summary else "it alone has no rank 1"
            table.context.doubt(
                "odd",
                table.at(key, row),
                f"{quote(key.cells[row])} is read as an agent, though {reason}",
                Remedy("If the row holds totals or seats, delete it"),
                otherwise="If that is right",
            )

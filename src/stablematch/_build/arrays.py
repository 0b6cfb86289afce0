"""Build a market from integer arrays. Kernels do not check bounds, so everything is checked here."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.complete import MOST_IN_MATRICES, CompleteEdges, CompletePriorities
from .._core.edges import Edges
from .._core.errors import LimitError, MarketError, located, quote
from .._core.frames import is_pandas, labels
from .._core.listings import Listings, dense_ranks, ints
from .._core.model import Model
from .._core.names import Names
from .._core.numbers import MOST_SEATS
from .._core.orders import Priorities
from .._core.stage import Stage
from .._core.tags import Tags
from .._core.threads import threads_for
from .._core.values import as_mapping, as_tag
from .._engine import ingest
from .._engine.instance import IntArray, Matrices
from .._engine.teamwork import in_parts, team
from .._rules.entries import as_entry
from .._rules.rule import Rule, written
from .._rules.rule_checks import with_stages
from .linking import MOST_AGENTS, Draft, empty_list_notice, link, require_size

_CELLS_AT_A_TIME = 2**18


def _whole_array(value: object, what: str, dimensions: tuple[int, ...]) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except (ValueError, TypeError, OverflowError):
        raise MarketError(f"{what} is not a regular array. Give rows of equal length.") from None
    if array.ndim not in dimensions:
        wanted = " or ".join(map(str, dimensions))
        raise MarketError(f"{what} has shape {array.shape}. Give an array of {wanted} dimension(s).")
    if np.ma.is_masked(value):
        raise MarketError(f"{what} has masked entries. Leave those pairs out, and use from_pairs.")
    if array.dtype.kind == "f" or not array.size:
        array = array.astype(np.float64) if array.size else np.zeros(array.shape)
        _require(array, (np.floor(array) == array) & (np.abs(array) < 2.0**63), what, "Use whole numbers.")
        return array.astype(np.int64)
    if array.dtype.kind not in "iu":
        raise MarketError(f"{what} holds values of type {array.dtype}. Give integers of at most 64 bits.")
    return array


def _require(array: NDArray[Any], good: NDArray[np.bool_], what: str, remedy: str) -> None:
    if not good.all():
        place = np.unravel_index(int(np.argmin(good)), array.shape)
        index = f"[{', '.join(map(str, place))}]" if place else ""
        raise MarketError(f"{what}{index} is {array[place]}. {remedy}")


def _narrow(array: NDArray[Any], shift: int, output: IntArray) -> int | None:
    """Copy into `output`. Returns the largest value, or None if one is negative or very large."""

    def copy(first: int, end: int) -> int:
        part, target = array[first:end], output[first:end]
        if array.dtype == np.int64:
            return ingest.narrow(np.ascontiguousarray(part), shift, target)
        np.add(part, np.int32(shift), out=target, casting="unsafe")
        largest = int(part.max(initial=0))
        return largest if part.min(initial=0) >= 0 and largest < 2**30 else -1

    largest = in_parts(copy, len(array), threads_for(len(array)))
    return None if min(largest) < 0 else int(max(largest))


def _scan(worker: IntArray, firm: IntArray, rank: Any, workers: int, firms: int) -> tuple[IntArray, bool, bool, bool]:
    """Where each worker's rows start; and whether rows are in order, have ties, and repeat a pair."""
    start = np.full(workers + 1, len(worker), np.int32)
    scan = partial(ingest.scan_lists, worker, firm, rank, firms, start)
    in_order, ties, repeats = zip(*in_parts(scan, len(worker), threads_for(len(worker))), strict=True)
    return start, all(in_order), any(ties), any(repeats)


def _read_ids(array: NDArray[Any], what: str, sized_by: str, count: int | None, output: IntArray) -> int:
    """Returns the number of agents."""
    largest = _narrow(array, 0, output)
    needed = MOST_AGENTS + 1 if largest is None else largest + bool(len(array))
    if needed > min(MOST_AGENTS, needed if count is None else count):
        _require(array, array >= 0, what, "Ids count from 0.")
        if count is not None:
            _require(array, array < count, what, f"Ids must be below {count}, the length of {sized_by}.")
        raise LimitError(
            f"{what}[{array.argmax()}] is {array.max()}, past the limit of {MOST_AGENTS:,} agents. Number them from 0."
        )
    return needed if count is None else count


def _order_keys(array: NDArray[Any], what: str, output: IntArray) -> IntArray:
    """Keys from 1 that sort as the ranks do."""
    if _narrow(array, 1, output) is None:
        _require(array, array >= 0, what, "Ranks are 0 or more; leave an unacceptable pair out.")
        output[:] = np.unique(array, return_inverse=True)[1] + 1
    return output


def _require_in_order(value: object, what: str) -> None:
    """Positions are ids, so labels that are those ids in another order would be misread."""
    found = labels(value) or []
    if found != list(range(len(found))) and set(found) == set(range(len(found))):
        raise MarketError(f"{what} is read by position, but its index is in another order. Sort it first.")


def _in_order_of(names: list[Any] | None, value: Any, what: str) -> Any:
    """A labelled series, in the order of the labels that the frames give its side."""
    own = labels(value)
    if own is None or names is None or own == names or own == list(range(len(own))):
        return value
    if len(own) != len(names) or set(own) != set(names) or len(set(own)) < len(own):
        odd = next((label for label in [*own, *names] if (label in own) != (label in names)), own[0])
        raise MarketError(f"{what} and the frames do not have the same labels, as {quote(odd)} shows. Make them agree.")
    return value.loc[names].to_numpy()


def _given_labels(value: object, axis: str) -> list[Any] | None:
    """None for the positions that pandas counts out when it is given no labels."""
    found = labels(value, axis)
    return None if found is None or found == list(range(len(found))) else found


def _seat_counts(value: object, what: str, count: int) -> IntArray:
    array = _whole_array(value, what, (0, 1))
    if array.ndim and len(array) != count:
        raise MarketError(f"{what} has {len(array)} entries for {count} agents. Give one each, or a single number.")
    _require_in_order(value, what)
    _require(array, array >= 0, what, "Use 0 or more.")
    return np.broadcast_to(np.minimum(array.astype(np.uint64), MOST_SEATS), count).astype(np.int32)


def _length(value: object, what: str) -> int | None:
    array = _whole_array(value, what, (0, 1))
    return len(array) if array.ndim else None


def _tags_from_masks(masks: Mapping[str, NDArray[np.bool_]], workers: int) -> Tags:
    tags, names = Tags.none(workers), list(masks)
    for first in range(0, len(names), 8):  # eight tags at a time, as the bits of a byte
        batch = names[first : first + 8]
        codes = np.zeros(workers, np.uint8)
        for bit, tag in enumerate(batch):
            codes |= masks[tag] * np.uint8(1 << bit)
        sets = [frozenset(tag for bit, tag in enumerate(batch) if code >> bit & 1) for code in range(2 ** len(batch))]
        tags = tags.extended(codes, sets)
    return tags


def _tags(tags: object, workers: int, names: list[Any] | None) -> Tags:
    masks: dict[str, NDArray[Any]] = {}
    for tag, value in as_mapping(tags, "tags").items():
        value = _in_order_of(names, value, f"tags[{quote(tag)}]")
        _require_in_order(value, f"tags[{quote(tag)}]")
        mask = np.asarray(value) if not isinstance(value, list) or all(map(np.isscalar, value)) else np.empty(())
        if mask.dtype != np.bool_ or mask.shape != (workers,):
            raise MarketError(f"tags[{quote(tag)}] must be {workers} booleans, one for each worker.")
        masks[as_tag(tag)] = mask
    return _tags_from_masks(masks, workers)


def _stages(rule: object, name: object) -> list[Stage]:
    leaves = written(rule).stages if isinstance(rule, Rule) else ()
    if not leaves or any(leaf.prefs is not None or leaf.tags or leaf.selector.named is not None for leaf in leaves):
        raise MarketError(
            f"rules[{quote(name)}] must be a rule without prefs, tags or subsets, such as "
            'Reserves(None, 30, {"local": 10}): the arrays give the order.'
        )
    return [leaf.stage() for leaf in leaves]


def add_rules(model: Model, tags: object, rules: object) -> Model:
    """Give firms rules that take their order from the arrays."""
    if tags is not None:
        model = replace(model, tags=_tags(tags, len(model.workers), model.origin.worker_labels))
    if rules is None:
        return model
    stages: dict[int, list[Stage]] = {}
    converted: dict[int, list[Stage]] = {}
    capacity = model.capacity.copy()
    given = dict.fromkeys(model.firms, rules) if isinstance(rules, Rule) else as_mapping(rules, "rules")
    for name, rule in given.items():
        if id(rule) not in converted:
            converted[id(rule)] = _stages(rule, name)
        if type(name) is int and 0 <= name < len(model.firms):
            firm = name
        else:
            with located("rules"):
                firm = model.firms.number(name)
        stages[firm], capacity[firm] = converted[id(rule)], written(rule).selector.capacity
        if not all(stage.selector.is_ranked for stage in stages[firm]):
            subject = model.firms.describe(firm)
            stages[firm] = [replace(own, selector=own.selector.linked(as_entry, subject)) for own in stages[firm]]
    return with_stages(replace(model, capacity=capacity), stages)


def _model(priorities: Priorities, quota: IntArray, capacity: IntArray) -> Model:
    workers, firms = Names("worker", range(len(quota))), Names("firm", range(len(capacity)))
    edges = priorities.edges
    model = Model(workers, firms, edges, priorities, quota, capacity, Tags.none(len(quota)))
    return model.noting(empty_list_notice(workers, edges.start[1:] == edges.start[:-1]))


def _require_aligned(given: Mapping[str, Any]) -> None:
    """Series that were sorted apart would pair the wrong rows."""
    indexes = [(what, value.index) for what, value in given.items() if is_pandas(value) and hasattr(value, "index")]
    for (one, first), (other, second) in pairwise(indexes):
        if not first.equals(second) and first.isin(second).all() and second.isin(first).all():
            raise MarketError(
                f"{one} and {other} are read by position, but their indexes are in different orders. Sort them alike."
            )


def from_pairs(
    worker: object, firm: object, worker_rank: object, firm_rank: object, capacity: object, quota: object
) -> Model:
    given = {"worker": worker, "firm": firm, "worker_rank": worker_rank, "firm_rank": firm_rank}
    columns = {what: _whole_array(value, what, (1,)) for what, value in given.items()}
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{what} has {len(column)}" for what, column in columns.items())
        raise MarketError(f"the arrays differ in length: {lengths}. Give each one entry for every pair.")
    _require_aligned(given)
    rows = len(columns["worker"])
    require_size(0, 0, rows)
    # Private copies, in one block: the system maps that far faster than three.
    worker_ids, firm_ids, priority = np.empty((3, rows), np.int32)
    workers = _read_ids(columns["worker"], "worker", "quota", _length(quota, "quota"), worker_ids)
    firms = _read_ids(columns["firm"], "firm", "capacity", _length(capacity, "capacity"), firm_ids)
    require_size(workers, firms, rows)
    quotas, capacities = _seat_counts(quota, "quota", workers), _seat_counts(capacity, "capacity", firms)
    _order_keys(columns["firm_rank"], "firm_rank", priority)
    rank = np.ascontiguousarray(columns["worker_rank"], np.int64)  # only compared, so it needs no private copy

    order = None
    start, in_order, has_ties, has_repeats = _scan(worker_ids, firm_ids, rank, workers, firms)
    if not in_order:
        rank = _order_keys(columns["worker_rank"], "worker_rank", np.empty(rows, np.int32)).astype(np.int64)
        order = ints(np.argsort(worker_ids.astype(np.int64) << 32 | rank, kind="stable"))
        worker_ids, firm_ids, rank, priority = (
            worker_ids[order],
            firm_ids[order],
            rank[order],
            priority[order],
        )
        start, _, has_ties, has_repeats = _scan(worker_ids, firm_ids, rank, workers, firms)
    ranks = dense_ranks(worker_ids, rank) if has_ties or has_repeats else None
    edges = Edges(start, worker_ids, firm_ids, ranks)
    model = _model(Priorities(edges, priority, np.ones(firms, np.bool_)), quotas, capacities)
    if has_repeats and ranks is not None:
        lists = Listings(worker_ids, firm_ids, ranks)
        model, kept = link(
            Draft(
                model.workers,
                model.firms,
                lists,
                quotas,
                capacities,
                model.tags,
                model.priorities.is_given,
                priority=priority,
            )
        )
        order = ints(np.flatnonzero(kept)) if order is None else order[kept]
    return model.with_origin(input_rows=(rows, order))


def _require_ranks(array: NDArray[Any], what: str) -> None:
    most = array.shape[1]
    if array.size and (array.min() < 1 or array.max() > most):
        remedy = f"Ranks run from 1 to {most}; for incomplete lists use from_pairs."
        _require(array, (array >= 1) & (array <= most), what, remedy)


def _strict_matrices(of_workers: NDArray[Any], of_firms: NDArray[Any]) -> Matrices | None:
    """None if a worker has a tie, if a rank is out of range, or if a side is too large for 16 bits."""
    if not of_workers.size or max(of_workers.shape) > MOST_IN_MATRICES:
        return None
    listed, ranks = np.empty((2, of_workers.size), np.uint16)
    matrices = Matrices(listed.reshape(of_workers.shape), ranks.reshape(of_firms.shape))
    sides = ((ingest.invert_rows, of_workers, matrices.listed), (ingest.shorten, of_firms, matrices.ranks))
    parts = threads_for(of_workers.size)

    def convert(part: int) -> bool:
        for kernel, source, target in sides:
            rows, width = source.shape
            step = max(1, _CELLS_AT_A_TIME // width)
            for first in range(rows * part // parts, end := rows * (part + 1) // parts, step):
                block = source[first : min(first + step, end)]
                if block.itemsize > 4:  # it must not wrap into range
                    block = np.clip(block, 0, width + 1)
                if not kernel(ints(block).reshape(-1), width, target[first : first + len(block)].reshape(-1)):
                    return False
        return True

    with team(parts) as together:
        return matrices if all(together(convert)) else None


def from_ranks(worker_ranks: object, firm_ranks: object, capacity: object, quota: object) -> Model:
    of_workers, of_firms = (
        _whole_array(worker_ranks, "worker_ranks", (2,)),
        _whole_array(firm_ranks, "firm_ranks", (2,)),
    )
    workers, firms = of_workers.shape
    if of_firms.shape != (firms, workers):
        raise MarketError(
            f"worker_ranks has shape {of_workers.shape}, so firm_ranks must have shape {(firms, workers)}, "
            f"not {of_firms.shape}. Give each a row for every agent of its own side."
        )
    for rows, columns in ((worker_ranks, firm_ranks), (firm_ranks, worker_ranks)):
        one, other = labels(rows) or [], labels(columns, "columns") or []
        if one != other and set(one) == set(other):
            raise MarketError(
                "the two frames list the same agents in different orders. Reindex one to match the other."
            )
    worker_names = _given_labels(worker_ranks, "index") or _given_labels(firm_ranks, "columns")
    firm_names = _given_labels(worker_ranks, "columns") or _given_labels(firm_ranks, "index")
    sides = [[set(labels(frame, axis) or ()) for axis in ("index", "columns")] for frame in (worker_ranks, firm_ranks)]
    if sides[0] == sides[1] and sides[0][0] != sides[0][1]:
        raise MarketError("firm_ranks has the workers as its rows, as its labels show. Give it a row for each firm: .T")
    quota, capacity = _in_order_of(worker_names, quota, "quota"), _in_order_of(firm_names, capacity, "capacity")
    require_size(workers, firms, workers * firms)
    quotas, capacities = _seat_counts(quota, "quota", workers), _seat_counts(capacity, "capacity", firms)
    if matrices := _strict_matrices(of_workers, of_firms):
        model = _model(CompletePriorities(CompleteEdges(matrices)), quotas, capacities)
        return model.with_origin(worker_labels=worker_names)
    _require_ranks(of_workers, "worker_ranks")
    _require_ranks(of_firms, "firm_ranks")
    firm = np.argsort(of_workers, axis=1, kind="stable")
    ranks = (np.take_along_axis(own, firm, axis=1).reshape(-1) for own in (of_workers, of_firms.T))
    worker = np.repeat(np.arange(workers, dtype=np.int32), firms)
    model = from_pairs(worker, firm.reshape(-1), next(ranks), next(ranks), capacities, quotas)
    return model.with_origin(input_rows=None, worker_labels=worker_names)

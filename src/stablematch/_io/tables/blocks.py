"""A form's questions that come round again: for a second project, or in each branch of the form."""

import re

import numpy as np

from . import contents
from .rosters import Roster
from .table import Column, Table


def _label(column: Column) -> str:
    """Without the ".1" or " (2)" that programs add to a repeated heading."""
    return re.sub(r"\.\d$| \(\d\)$", "", column.heading).casefold()


def _positions(blocks: list[list[Column]]) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(column.index + 1 for column in block) for block in blocks)


def stack_offers(table: Table, mentions: Roster) -> None:
    """Each block starts with a firm's name, and goes on with the same questions about it."""
    columns = table.free[:300]
    by_stem: dict[str, list[int]] = {}
    for number, column in enumerate(columns):
        if column.heading and not (column.sample and column.is_numeric):
            by_stem.setdefault(re.sub(r"[\d\W]+", "", column.heading.casefold()), []).append(number)
    for starts in by_stem.values():
        heads = [columns[start] for start in starts]
        width = min(np.diff([*starts, len(columns)]))
        if len(starts) < 2 or width < 2 or mentions.share(heads[0].sample) < 0.5 or contents.sharing_values(heads):
            continue
        blocks = [columns[start : start + width] for start in starts]
        labels = [[re.sub(r"[\d\W]+", "", _label(column)) for column in block] for block in blocks]
        if all(own == labels[0] for own in labels) and all(contents.is_distinct(head) for head in heads if head.sample):
            table.stack(_positions(blocks))
            return


def stack_branches(table: Table) -> None:
    """The same headings several times over, where each row fills in one set of them."""
    by_label: dict[str, list[Column]] = {}
    for column in table.free:
        if column.heading:
            by_label.setdefault(_label(column), []).append(column)
    repeated = [own for own in by_label.values() if len(own) > 1]
    if not repeated or len(set(map(len, repeated))) > 1 or any(table.is_pinned(one) for own in repeated for one in own):
        return
    blocks = [list(block) for block in zip(*repeated, strict=True)]
    filled = [np.logical_or.reduce([column.cells.is_not_null().to_numpy() for column in block]) for block in blocks]
    if table.height and np.sum(filled, axis=0).max() == 1 and np.any(filled[1:]):
        table.stack(_positions(blocks))

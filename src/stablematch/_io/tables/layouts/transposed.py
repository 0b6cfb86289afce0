"""A matrix with a column for each agent who ranks."""

from ..table import describe
from .entries import Entries, Sheet, row_owners
from .layout import Layout
from .matrix import filled_cells


def read(sheet: Sheet) -> Entries:
    assert sheet.layout.key is not None
    partner = row_owners(sheet.table, sheet.layout.key, sheet.partners.side, sheet.partners, many_rows=False).owner
    row, index, order, refused = filled_cells(sheet, is_open=sheet.side == "worker")
    return Entries(sheet.owner[index], partner[row], order, row, refused=(sheet.owner[refused[1]], partner[refused[0]]))


def in_words(layout: Layout) -> str:
    return f"a matrix of {layout.holds} with a column for each ({describe(layout.columns)})"

"""What is learnt of a sheet before its values are read."""

from dataclasses import dataclass, field
from typing import IO, Any
from xml.parsers import expat

from ...._core.errors import LimitError
from ..grid import Mark

MOST_UNPACKED_BYTES = 2**31
MOST_SHEET_CELLS = 60_000_000
UNCALCULATED = "#FORMULA-WITHOUT-VALUE"


@dataclass
class Facts:
    """Rows and columns count from 0."""

    texts: dict[tuple[int, int], str] = field(default_factory=dict)  # errors, which the reader passes off as empty
    digits: dict[tuple[int, int], int] = field(default_factory=dict)  # where zeros pad a number: to how many
    marks: list[Mark] = field(default_factory=list)

    def hide_rows(self, first: int, last: int) -> None:
        if self.marks and self.marks[-1].kind == "hidden rows" and self.marks[-1].bottom == first - 1:
            first = self.marks.pop().top
        self.marks.append(Mark("hidden rows", first, 0, last, 0))

    def hide_columns(self, first: int, last: int) -> None:
        self.marks.append(Mark("hidden columns", 0, first, 0, last))

    def never_calculated(self, row: int, column: int) -> None:
        self.marks.append(Mark("uncalculated", row, column, row, column))


def too_much_text(label: str) -> LimitError:
    return LimitError(
        f"{label}: its repeated texts unpack past the limit of {MOST_UNPACKED_BYTES >> 20:,} MB. "
        "Delete the columns of long texts."
    )


def elements(stream: IO[bytes], on_start: Any, on_text: Any = None) -> None:
    def refuse(*_: object) -> None:
        raise expat.ExpatError("it declares entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, attributes: on_start(
        name.rpartition(":")[2], {key.rpartition(":")[2]: value for key, value in attributes.items()}
    )
    parser.CharacterDataHandler = on_text
    parser.EntityDeclHandler = refuse
    parser.ParseFile(stream)

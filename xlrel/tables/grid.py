"""Cell values, and tables of them that remember where each came from."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xlrel.model.errors import Place


@dataclass(frozen=True)
class CellError:
    """A cell with no usable value, such as #DIV/0!."""

    code: str
    reason: str = ""
    """The cause and remedy, where there is more to say than the code."""


Cell = str | int | float | bool | datetime.date | datetime.time | datetime.timedelta | CellError | None


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def text_of(cell: Cell) -> str:
    """A cell as a name: 3.0 is "3", and runs of white space are one space."""
    if isinstance(cell, CellError):
        return cell.code
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else " ".join(str(cell).split())


@dataclass(frozen=True)
class Grid:
    """A whole sheet. Its first row and column are A1, and its rows may differ in length."""

    name: str
    rows: Sequence[Sequence[Cell]]
    decimal: str | None = None
    """The decimal mark that the file's format suggests, for numbers stored as text."""
    delimiter: str | None = None
    """What parts the cells, in a text file."""


@dataclass(frozen=True)
class Block:
    """A header and the rows under it, all of one width, with no blank row."""

    source: str
    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    row_numbers: Sequence[int]
    header_row: int = 0
    column_numbers: Sequence[int] = ()
    """Each column's number on the sheet; empty for a table in memory."""
    decimal: str | None = None
    warnings: tuple[str, ...] = ()

    def place(self, row: int | None, column: int, label: str = "") -> Place:
        """The place of a cell, by its position in `rows`; of the header's cell where `row` is None."""
        number = self.header_row if row is None else self.row_numbers[row]
        if self.column_numbers:
            return Place(self.source, number, self.column_numbers[column], label, on_sheet=True)
        return Place(self.source, number, column + 1, label)


class Entry(NamedTuple):
    """A named value: a row of Limits or Settings, a keyword, or a flag."""

    name: str
    value: Cell
    name_place: Place
    place: Place
    decimal: str | None = None

    @classmethod
    def argument(cls, source: str, name: str, value: Cell) -> "Entry":
        place = Place(source, label="" if source == name else name)
        return cls(name, value, place, place, decimal=".")


@dataclass(frozen=True)
class Tables:
    """The three tables, as found and before their values are read. A later entry overrides an earlier one."""

    stages: Block
    limits: Sequence[Entry] = ()
    settings: Sequence[Entry] = ()

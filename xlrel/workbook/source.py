"""Open an input file, whatever its format, as sheets of values and a package to add the results to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from xlrel.model.errors import InputError
from xlrel.tables.grid import Cell, CellError, Grid
from xlrel.workbook.book import Book, Tab
from xlrel.workbook.package import Package
from xlrel.workbook.text_files import read_text

PACKAGED = (".xlsx", ".xlsm")
SUFFIXES = (*PACKAGED, ".csv", ".tsv")
MOST_BYTES = 250_000_000
_ZIP, _COMPOUND = b"PK", b"\xd0\xcf\x11\xe0"
_UNCALCULATED = CellError("#N/A", "the formula has never been calculated. Open the file in Excel, and save it.")


@dataclass(frozen=True)
class Source:
    grids: Sequence[Grid]
    book: Book | None
    """None where sheets cannot be added to the file's format."""


def open_source(path: Path) -> Source:
    data = _read(path)
    if path.suffix.lower() in PACKAGED:
        if data.startswith(_COMPOUND):
            protected = "EncryptedPackage".encode("utf-16-le") in data
            if protected:
                raise InputError("The file is protected by a password. Save a copy without one.")
            raise InputError(f"The file is an old .xls workbook named {path.suffix}. Save it as .xlsx from Excel.")
        if not data.startswith(_ZIP):
            raise InputError(f"The file is named {path.suffix} but is not a workbook. If it is text, name it .csv.")
        book = Book(Package(data))
        return Source([_grid(book, tab) for tab in book.worksheets if not book.written_by_xlrel(tab)], book)
    if data.startswith((_ZIP + b"\x03\x04", _COMPOUND)):
        raise InputError(f"The file is named {path.suffix} but is not text. If it is a workbook, save it as .xlsx.")
    return Source([read_text(data, "Stages")], None)


def _read(path: Path) -> bytes:
    try:
        if not path.exists():
            raise InputError("There is no such file. Check its name and folder.")
        if path.suffix.lower() not in (*SUFFIXES, ".txt") or not path.is_file():
            raise InputError(f"xlrel reads {', '.join(SUFFIXES)} files. Save this one as one of those.")
        if path.stat().st_size > MOST_BYTES:
            raise InputError(
                f"The file is over {MOST_BYTES // 10**6} MB. Copy the tables into a workbook of their own."
            )
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror}. Close it elsewhere, or copy it.") from None
    if not data:
        raise InputError("The file is empty. Save it again, or start from `xlrel template`.")
    return data


def _grid(book: Book, tab: Tab) -> Grid:
    def rows() -> list[list[Cell]]:
        cells = book.cells(tab)
        for at, formula in cells.formulas.items():
            if not formula.has_value or (book.never_calculated and cells.get(*at) == 0):
                cells.set(*at, _UNCALCULATED)
        return cells.rows

    return Grid(tab.name, _WhenNeeded(rows))


class _WhenNeeded(Sequence[Sequence[Cell]]):
    """A sheet's rows, read on first use: a large sheet that holds none of the tables may never be."""

    def __init__(self, read: Callable[[], list[list[Cell]]]) -> None:
        self._read = read

    @cached_property
    def _rows(self) -> list[list[Cell]]:
        return self._read()

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

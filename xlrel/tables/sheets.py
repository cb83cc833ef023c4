"""Find the three tables on a workbook's sheets: by the sheet's name, or else by their headers."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from xlrel.model.errors import InputError, Place
from xlrel.tables import names
from xlrel.tables.entries import LIMITS_HEADER, SETTINGS_HEADER, cell_key, read_entries
from xlrel.tables.grid import Block, Cell, Entry, Grid, Tables, is_blank, text_of

Kind = Literal["Stages", "Limits", "Settings"]
_KINDS: tuple[Kind, ...] = ("Stages", "Limits", "Settings")
_ENTRY_HEADERS = {"Limits": LIMITS_HEADER, "Settings": SETTINGS_HEADER}
_ENTRY_EXTRAS = {"usage", "note", "notes", "unit", "comment", "comments", "help", "description"}
_STAGE_KEYS = set(names.SPELLINGS[names.Column.STAGE])


class NoStages(InputError):
    """Nothing in the workbook looks like a Stages table."""


@dataclass(frozen=True)
class _Header:
    kind: Kind
    row: int
    """From 0; −1 for a table that starts on the first row with no header."""
    columns: list[int]


def find_tables(grids: Sequence[Grid]) -> Tables:
    headers = functools.cache(lambda index: list(_headers(grids[index])))
    stages, limits, settings = (_block(kind, grids, headers) for kind in _KINDS)
    if stages is None:
        raise NoStages(
            "No Stages table was found. Add a sheet named Stages with the headers Stage, Reliability and Cost, "
            "or start from `xlrel template`."
        )
    return Tables(stages, _entries(limits, "Limits"), _entries(settings, "Settings"))


def find_block(kind: Kind, grid: Grid) -> Block | None:
    """One table in a range, if its header is there."""
    headers = list(_headers(grid))
    own = [header for header in headers if header.kind == kind]
    return _cut(grid, own[0], headers) if own else None


def _entries(block: Block | None, kind: Kind) -> list[Entry]:
    return [] if block is None else read_entries(block, _ENTRY_HEADERS[kind])


def _headers(grid: Grid) -> Iterator[_Header]:
    """Every row of a sheet that heads a table."""
    taken: set[int] = set()  # columns of the Limits and Settings tables that run alongside this row
    for number, row in enumerate(grid.rows):
        if not any(type(cell) is str for cell in row):
            taken = set()
            continue
        keys = [cell_key(cell) for cell in row]
        if not any(keys[column] for column in taken if column < len(keys)):
            taken = set()
        for kind in _KINDS[1:]:
            if columns := _entry_columns(keys, kind):
                taken |= set(columns)
                yield _Header(kind, number, columns)
        free = [column for column, cell in enumerate(row) if column not in taken and not is_blank(cell)]
        if _heads_stages([row[column] for column in free]):
            yield _Header("Stages", number, free)


def _entry_columns(keys: list[str], kind: Kind) -> list[int]:
    name_keys, value_keys = _ENTRY_HEADERS[kind]
    for start, key in enumerate(keys):
        if key in name_keys:
            mates = value_keys | _ENTRY_EXTRAS
            after = _run(keys, range(start + 1, len(keys)), mates)
            before = [] if any(keys[c] in value_keys for c in after) else _run(keys, range(start - 1, -1, -1), mates)
            if any(keys[column] in value_keys for column in after + before):
                return sorted([start, *after, *before])
    return []


def _run(keys: list[str], columns: range, mates: set[str]) -> list[int]:
    """The next columns that belong to the same header, past any blank ones."""
    run = []
    for column in columns:
        if keys[column] in mates:
            run.append(column)
        elif keys[column]:
            break
    return run


def _heads_stages(cells: list[Cell]) -> bool:
    texts = [cell for cell in cells if isinstance(cell, str) and len(cell) < 100]
    unit_data = [text for text in texts if names.is_unit_data(text)]
    if not unit_data or 2 * len(texts) <= len(cells):
        return False
    if len(names.key(unit_data[0])) > 1 and len(cells) > 1:
        return True
    # A lone "Reliability" may be a title, and an R or a Q may be the name of a stage.
    return len(texts) == len(cells) > 1 and any(names.key(text) in _STAGE_KEYS | {"cost"} for text in texts)


def _block(kind: Kind, grids: Sequence[Grid], headers: Callable[[int], list[_Header]]) -> Block | None:
    def on(sheets: Iterable[int]) -> list[tuple[Grid, _Header, list[_Header]]]:
        return [(grids[at], header, headers(at)) for at in sheets for header in headers(at) if header.kind == kind]

    named = [at for at, grid in enumerate(grids) if names.key(grid.name) == names.key(kind)]
    found = on(named)
    if not found and named and (guess := _unrecognised(kind, grids[named[0]])):
        return _cut(grids[named[0]], guess, headers(named[0]))
    found = found or on(range(len(grids)))
    if len(found) > 1:
        first, second = (Place(g.name, h.row + 1, h.columns[0] + 1, on_sheet=True) for g, h, _ in found[:2])
        remedy = "Keep one." if first.source == second.source else f"Name the sheet to use {kind}."
        raise InputError(f"this is a second {kind} table, after the one at {first}. {remedy}", second)
    return _cut(*found[0]) if found else None


def _unrecognised(kind: Kind, grid: Grid) -> _Header | None:
    """On a sheet with the table's name, take what is there, so that a fault in its header is named, not passed over."""
    filled = [
        (number, [column for column, cell in enumerate(row) if not is_blank(cell)])
        for number, row in enumerate(grid.rows)
    ]
    wide = [(number, columns) for number, columns in filled if len(columns) > 1]
    if kind == "Stages":
        number, columns = next(iter(wide or [entry for entry in filled if entry[1]]), (0, []))
        return _Header(kind, number, columns) if columns else None
    return _Header(kind, wide[0][0] - 1, wide[0][1][:3]) if wide else None


def _cut(grid: Grid, header: _Header, others: list[_Header]) -> Block:
    """The rows under a header, down to the next table or the end of the sheet."""
    below = [other.row for other in others if other.row > header.row and set(other.columns) & set(header.columns)]
    end = min(below, default=len(grid.rows))

    def cells(number: int) -> list[Cell]:
        row = grid.rows[number] if number >= 0 else ()
        return [row[column] if column < len(row) else None for column in header.columns]

    rows, warnings = [], []
    numbers: list[int] = []
    for number in range(header.row + 1, end):
        row = cells(number) if grid.rows[number] else []
        filled = [cell for cell in row if not is_blank(cell)]
        if not filled:
            continue
        if grid.delimiter and not all(map(is_blank, grid.rows[number][len(grid.rows[header.row]) :])):
            raise InputError(
                f"the row has more cells than the header, so a value may hold a {grid.delimiter!r} and have been "
                "split. Put that value in quotation marks.",
                Place(grid.name, number + 1, len(grid.rows[header.row]) + 1, on_sheet=True),
            )
        lone_text = len(filled) == 1 < len(row) and isinstance(row[0], str)
        if lone_text and below and names.key(text_of(row[0])) in map(names.key, _KINDS):
            continue  # the next table's title
        if lone_text and numbers and numbers[-1] < number and header.kind == "Stages":
            place = Place(grid.name, number + 1, header.columns[0] + 1, on_sheet=grid.on_sheet)
            warnings.append(f"{place} was read as a note, not as a stage.")
            continue
        rows.append(row)
        numbers.append(number + 1)
    columns = [column + 1 for column in header.columns]
    return Block(
        grid.name,
        cells(header.row),
        rows,
        numbers,
        header.row + 1,
        columns,
        grid.decimal,
        tuple(warnings),
        grid.on_sheet,
    )

"""Find the three tables on a workbook's sheets: by the sheet's name, or else by their headers."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from xlrel.model.errors import InputError, Place
from xlrel.tables import names, values
from xlrel.tables.entries import LIMITS_HEADER, SETTINGS_HEADER, cell_key, read_entries
from xlrel.tables.grid import Block, Cell, Entry, Grid, Tables, is_blank, text_of

Kind = Literal["Stages", "Limits", "Settings"]
_KINDS: tuple[Kind, ...] = ("Stages", "Limits", "Settings")
_ENTRY_HEADERS = {"Limits": LIMITS_HEADER, "Settings": SETTINGS_HEADER}
_ENTRY_EXTRAS = {"usage", "note", "notes", "unit", "comment", "comments", "help", "description"}
_DEEPEST_ACROSS = 200
_STAGE_KEYS = set(names.SPELLINGS[names.Column.STAGE])


class NoStages(InputError):
    """Nothing in the workbook looks like a Stages table."""


@dataclass(frozen=True)
class _Header:
    kind: Kind
    row: int
    """From 0; −1 for a table that starts on the first row with no header."""
    columns: list[int]
    across: bool = False
    """If so, `row` is the sheet's column that holds the labels, and `columns` are the sheet's rows."""

    @property
    def corner(self) -> tuple[int, int]:
        return (self.columns[0], self.row) if self.across else (self.row, self.columns[0])


def find_tables(grids: Sequence[Grid]) -> Tables:
    headers = functools.cache(lambda index: _all_headers(grids[index]))
    stages, limits, settings = (_block(kind, grids, headers) for kind in _KINDS)
    if stages is None:
        raise NoStages(
            "No Stages table was found. Add a sheet named Stages with the headers Stage, Reliability and Cost, "
            "or start from `xlrel template`."
        )
    return Tables(stages, _entries(limits, "Limits"), _entries(settings, "Settings"))


def find_block(kind: Kind, grid: Grid) -> Block | None:
    """One table in a range, if its header is there."""
    headers = _all_headers(grid)
    own = [header for header in headers if header.kind == kind]
    return _cut(grid, own[0], headers) if own else None


def _entries(block: Block | None, kind: Kind) -> list[Entry]:
    return [] if block is None else read_entries(block, _ENTRY_HEADERS[kind])


def _all_headers(grid: Grid) -> list[_Header]:
    """A table is looked for across the columns only if none of its kind runs down the rows."""
    found = list(_headers(grid))
    for kind in _KINDS:
        if all(header.kind != kind for header in found) and (across := _across(grid, kind, found)):
            found.append(across)
    return found


def _across(grid: Grid, kind: Kind, others: list[_Header]) -> _Header | None:
    """Labels down a column, with an entry in each column to their right, as the papers print them."""
    rows = grid.rows

    def at(row: int, column: int) -> Cell:
        return rows[row][column] if 0 <= row < len(rows) and column < len(rows[row]) else None

    def is_label(row: int, column: int) -> bool:
        return values.is_words(at(row, column)) and all(other.corner[0] != row for other in others)

    for number in range(min(len(rows), _DEEPEST_ACROSS)):
        for column, cell in enumerate(rows[number][:_DEEPEST_ACROSS]):
            if type(cell) is not str or len(cell) > 100:
                continue
            if kind == "Stages":
                following = next((own for own in rows[number][column + 1 :] if not is_blank(own)), None)
                starts = names.is_unit_data(cell) and following is not None and not values.is_words(following)
            else:
                starts = (
                    cell_key(cell) in _ENTRY_HEADERS[kind][0]
                    and cell_key(at(number + 1, column)) in _ENTRY_HEADERS[kind][1]
                )
            if not starts:
                continue
            top = bottom = number
            while kind == "Stages" and is_label(top - 1, column):
                top -= 1
            while is_label(bottom + 1, column):
                bottom += 1
            labels = [
                row
                for row in range(top, bottom + 1)
                if row == number or not all(map(is_blank, rows[row][column + 1 :]))
            ]
            if kind == "Stages" and is_blank(at(top - 1, column)) and not is_blank(at(top - 1, column + 1)):
                labels.insert(0, top - 1)  # the stages' names, beside an empty corner
            inside = any(
                not own.across
                and own.row < number
                and column in own.columns
                and all(not is_blank(at(row, column)) for row in range(own.row, number))
                for own in others
            )
            if not inside and (len(labels) > 1 or len(cell_key(cell)) > 1):
                return _Header(kind, column, labels, across=True)
    return None


def _turned(grid: Grid, header: _Header) -> Block:
    lines = [grid.rows[row] for row in header.columns]
    found = {
        column + 1: [line[column] if column < len(line) else None for line in lines]
        for column in range(header.row, max(map(len, lines)))
    }
    labels = [cell or "Stage" for cell in found.pop(header.row + 1)]
    found = {number: cells for number, cells in found.items() if not all(map(is_blank, cells))}
    numbers = [row + 1 for row in header.columns]
    return Block(
        grid.name,
        labels,
        list(found.values()),
        list(found),
        header.row + 1,
        numbers,
        grid.decimal,
        (),
        grid.on_sheet,
        True,
    )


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
    texts = [cell for cell in cells if isinstance(cell, str) and len(cell) < 100 and values.is_words(cell)]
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
    found = [own for own in found if not own[1].across] or found
    if len(found) > 1:
        first, second = (Place(g.name, h.corner[0] + 1, h.corner[1] + 1, on_sheet=True) for g, h, _ in found[:2])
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
    if header.across:
        return _turned(grid, header)
    spans = ((other.corner[0], {other.row} if other.across else set(other.columns)) for other in others)
    below = [top for top, columns in spans if top > header.row and columns & set(header.columns)]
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

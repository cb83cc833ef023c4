"""Turn a Limits or Settings block into named values."""

from xlrel.model.errors import InputError
from xlrel.tables import names, values
from xlrel.tables.grid import Block, Cell, Entry, is_blank, text_of

LIMITS_HEADER = ({"resource", "constraint"}, {"limit", "budget", "maximum", "max", "value"})
SETTINGS_HEADER = ({"setting", "parameter"}, {"value"})
Header = tuple[set[str], set[str]]
"""The spellings of a table's name column and of its value column."""


def cell_key(cell: Cell) -> str:
    return names.key(cell) if isinstance(cell, str) and len(cell) < 100 else ""


def columns_of(header: Header, keys: list[str]) -> tuple[int, int] | None:
    """The name and value columns, if this is such a header."""
    name, value = (next((index for index, key in enumerate(keys) if key in spellings), None) for spellings in header)
    return None if name is None or value is None else (name, value)


def read_entries(block: Block, header: Header) -> list[Entry]:
    keys = [cell_key(cell) for cell in block.header]
    name_column, value_column = columns_of(header, keys) or (0, 1)
    decimal = values.decimal_mark((row[value_column] for row in block.rows), block.decimal)
    entries = []
    for index, row in enumerate(block.rows):
        name = text_of(row[name_column])
        usage = None
        if "usage" in keys and not is_blank(row[at := keys.index("usage")]):
            usage = row[at], block.place(index, at, f"{name[:60]}, Usage")
        name_place, place = (block.place(index, column, name[:60]) for column in (name_column, value_column))
        if name:
            entries.append(Entry(name, row[value_column], name_place, place, decimal, usage))
        elif not is_blank(row[value_column]):
            raise InputError(
                f"{values.quoted(row[value_column])} has no name beside it. Name it or clear it.", name_place
            )
    return entries

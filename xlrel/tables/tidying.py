"""Take out of a Stages table what people put in it besides parts: totals, a row of units, an unused name column."""

import math
import re
from dataclasses import replace

from xlrel.tables import names, values
from xlrel.tables.entries import cell_key
from xlrel.tables.grid import Block, Cell, is_blank, text_of
from xlrel.tables.names import Column

_TOTAL = re.compile(r"\s*(grand |sub-? ?|system )?(totals?|sum)\s*(\(.*\))?:?\s*", re.I)
_NO_UNIT = {"", "-", "–", "—", "unit", "units", "text", "name"}


def tidied(block: Block) -> Block:
    keys = [cell_key(cell) for cell in block.header]
    name = next((keys.index(key) for key in names.SPELLINGS[Column.STAGE] if key in keys), None)
    block = _without_totals(_with_units_in_the_header(block, name), name, keys)
    if name is not None and len(block.rows) and all(is_blank(row[name]) for row in block.rows):
        return replace(block, header=[None if at == name else cell for at, cell in enumerate(block.header)])
    return block


def _without(block: Block, rows: set[int], warnings: list[str]) -> Block:
    kept = [at for at in range(len(block.rows)) if at not in rows]
    numbers = [block.row_numbers[at] for at in kept]
    return replace(
        block, rows=[block.rows[at] for at in kept], row_numbers=numbers, warnings=(*block.warnings, *warnings)
    )


def _with_units_in_the_header(block: Block, name: int | None) -> Block:
    """A first row with no number and no name gives the columns' units, which count as if they were in brackets."""
    if len(block.rows) < 2 or not all(is_blank(cell) or values.is_words(cell) for cell in block.rows[0]):
        return block
    units = [text_of(cell).strip("()[]") for cell in block.rows[0]]
    if name is not None and units[name].casefold() not in _NO_UNIT:
        return block
    header = [
        cell if unit.casefold() in _NO_UNIT or is_blank(cell) else f"{text_of(cell)} ({unit})"
        for cell, unit in zip(block.header, units, strict=True)
    ]
    where = block.place(0, next(at for at, cell in enumerate(block.rows[0]) if not is_blank(cell)))
    return replace(_without(block, {0}, [f"The row of {where} was read as the columns' units."]), header=header)


def _without_totals(block: Block, name: int | None, keys: list[str]) -> Block:
    totals = {}
    for at, row in enumerate(block.rows):
        first = row[name or 0]
        if first is None:  # the label may stand in another column
            first = next((cell for cell in row if not is_blank(cell)), None)
        if type(first) is str and _TOTAL.fullmatch(first):
            totals[at] = row.index(first)
    if not totals and len(block.rows) > 2 and _is_unnamed_total(block, name, keys):
        totals[len(block.rows) - 1] = name or 0
    warnings = [f"{block.place(at, column)} was read as a total, and left out." for at, column in totals.items()]
    return _without(block, set(totals), warnings) if totals else block


def _is_unnamed_total(block: Block, name: int | None, keys: list[str]) -> bool:
    """Whether the last row has no name, and every resource in it is the sum of those above."""
    *above, last = block.rows
    if any(map(values.is_words, last)) or (name is not None and not is_blank(last[name])):
        return False
    data = [at for at, cell in enumerate(block.header) if names.is_unit_data(text_of(cell))]
    if name is None and not all(is_blank(last[at]) for at in data):
        return False
    resources = [
        at for at, key in enumerate(keys) if key not in names.KNOWN_KEYS and at not in data and not is_blank(last[at])
    ]
    return bool(resources) and all(
        math.isclose(_amount(last[at]), sum(_amount(row[at]) for row in above)) for at in resources
    )


def _amount(cell: Cell) -> float:
    try:
        return values.number(cell, None)
    except values.BadValue:
        return math.nan

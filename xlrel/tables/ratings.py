"""Read the columns by which a target is apportioned."""

import math
from typing import NamedTuple

from xlrel.model.errors import InputError
from xlrel.tables import names, values
from xlrel.tables.cells import Reader, T, text
from xlrel.tables.entries import cell_key
from xlrel.tables.grid import Cell, Entry, is_blank
from xlrel.tables.objects import block_of
from xlrel.tables.ranges import Rows
from xlrel.tables.settings import read_entry

_MODULES = ("modules", "complexity", "partscount", "partcount", "components")
_IMPORTANCE = ("importance", "importancefactor")
_HOURS = ("operatingtime", "operatinghours", "time")
_FOUR = ("intricacy", "stateoftheart", "performancetime", "environment")
_ONE = ("rating", "feasibility")
_KNOWN = {*_MODULES, *_IMPORTANCE, *_HOURS, *_FOUR, *_ONE, *(own for own in names.KNOWN_KEYS if len(own) > 1)}


class Ratings(NamedTuple):
    names: list[str]
    weights: list[float]
    importance: list[float]
    hours: list[float | None]


def read_ratings(rows: Rows, source: str, method: str) -> Ratings:
    start = next((at for at, row in enumerate(rows) if _KNOWN & set(map(cell_key, row))), None)
    if start is None:  # no header: a name, or else a number, comes first
        named = any(isinstance(row[0], str) for row in rows if row)
        block = block_of([["Stage" if named else "Value"], *rows], source)
    else:
        block = block_of(rows[start:], source, start + 1)
    keys = list(map(cell_key, block.header))

    def column(spellings: tuple[str, ...], reader: Reader[T], default: T | None = None) -> list[T] | None:
        at = next((keys.index(key) for key in spellings if key in keys), None)
        if at is None:
            return None
        places = (block.place(row, at, str(block.header[at])) for row in range(len(block.rows)))
        cells = ((row[at], place) for row, place in zip(block.rows, places, strict=True))
        return [
            default if default is not None and is_blank(cell) else read_entry(Entry("", cell, place, place), reader)
            for cell, place in cells
        ]

    def importance(cell: Cell, decimal: str | None) -> float:
        return values.positive(values.probability(cell, decimal), decimal)

    count = len(block.rows)
    stages = column(names.SPELLINGS[names.Column.STAGE], text) or [f"Stage {at + 1}" for at in range(count)]
    factors: list[list[float] | None] = [[1.0] * count]
    if method == "agree":
        factors = [column(_MODULES, values.positive)]
    elif method == "feasibility":
        four = [("complexity", _FOUR[0]), (_FOUR[1], "stateofart"), (_FOUR[2], "operatingtime"), (_FOUR[3],)]
        factors = [column(own, values.positive) for own in four]
        factors = factors if any(factors) else [column(_ONE, values.positive)]
    found = [own for own in factors if own]
    if not found:
        needed = "Modules" if method == "agree" else "Intricacy, State of the art, Performance time and Environment"
        raise InputError(
            f"{method} has nothing to share by. Add a row for each stage, and {needed}.", block.place(None, 0)
        )
    agree = method == "agree"
    eased = (column(_IMPORTANCE, importance, 1.0) if agree else None) or [1.0] * count
    hours = (column(_HOURS, values.hours, 0.0) if agree else None) or [0.0] * count
    firsts = sorted({name.casefold(): at for at, name in reversed(list(enumerate(stages))) if name}.values())
    return Ratings(
        [stages[at] for at in firsts],
        [math.prod(own[at] for own in found) for at in firsts],
        [eased[at] for at in firsts],
        [hours[at] or None for at in firsts],
    )

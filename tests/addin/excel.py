"""A small Excel in memory. Each use is checked against xlwings' real classes, and its Windows and macOS engines."""

import ast
import functools
import inspect
import io
from pathlib import Path

import openpyxl
import xlwings
from openpyxl.utils import get_column_letter

ON_THE_ENGINE = {"value": "raw_value", "get_address": "get_address", "active": "active"}
ABOVE_THE_ENGINE = {"options", "last_cell", "rows", "cells", "app"}


@functools.cache
def engine_members(file, name):
    tree = ast.parse(Path(xlwings.__file__).with_name(file).read_text(encoding="utf-8"))
    found = next(node for node in tree.body if isinstance(node, ast.ClassDef) and node.name == name)
    return {member.name for member in found.body if isinstance(member, ast.FunctionDef)}


class Checked:
    """Names with a leading underscore are the tests' own."""

    def _real(self, name):
        kind = type(self).__name__
        for file in ("_xlwindows.py", "_xlmac.py"):
            assert name in ABOVE_THE_ENGINE or ON_THE_ENGINE.get(name, name) in engine_members(file, kind), (kind, name)
        return inspect.getattr_static(getattr(xlwings.main, kind), name)

    def __getattribute__(self, name):
        own = object.__getattribute__(self, name)
        if name.startswith("_") or isinstance(real := self._real(name), property):
            return own

        def call(*arguments, **keywords):
            inspect.signature(real).bind(self, *arguments, **keywords)
            return own(*arguments, **keywords)

        return call

    def __setattr__(self, name, value):
        assert name.startswith("_") or isinstance(self._real(name), property)
        object.__setattr__(self, name, value)


class App(Checked):
    def __init__(self):
        self.screen_updating, self.display_alerts, self.status_bar = True, True, False
        self.books, self._alerts, self._selected = Books(self), [], None

    def alert(self, prompt, title):
        self._alerts.append(prompt)

    def calculate(self):
        pass


class Books(Checked):
    def __init__(self, app):
        self._app, self._open = app, []

    def __len__(self):
        return len(self._open)

    @property
    def active(self):
        return self._open[-1]

    def open(self, fullname, **_):
        self._open.append(Book(self._app, Path(fullname).read_bytes()))
        return self._open[-1]


class Book(Checked):
    def __init__(self, app, data):
        formulas, values = (openpyxl.load_workbook(io.BytesIO(data), data_only=only) for only in (False, True))
        self.app, self.names, self._active = app, [], None
        self.sheets = Sheets()
        for sheet in formulas:
            cells = {
                (cell.row, cell.column): (values[sheet.title][cell.coordinate].value, _formula(cell))
                for row in sheet
                for cell in row
                if cell.value is not None
            }
            self.sheets.append(Sheet(self, sheet.title, cells))
            areas = sheet.merged_cells.ranges
            self.sheets[-1]._merged = {(own.min_row, own.min_col): (own.max_row, own.max_col) for own in areas}

    def activate(self):
        self.close()
        self.app.books._open.append(self)

    def close(self):
        self.app.books._open.remove(self)


def _formula(cell):
    return getattr(cell.value, "text", cell.value) if cell.data_type == "f" else None


class Sheets(list):
    def __getitem__(self, key):
        return next(sheet for sheet in self if sheet.name == key) if isinstance(key, str) else super().__getitem__(key)


class Sheet(Checked):
    def __init__(self, book, name, cells):
        self._book, self.name, self._cells, self.visible, self.charts = book, name, cells, True, []
        self.shapes, self._merged = [], {}

    @property
    def used_range(self):
        return self.range((1, 1), tuple(map(max, zip((1, 1), *self._cells, strict=True))))

    cells = used_range

    def range(self, first, last=None):
        return Range(self, first, last or first)

    def activate(self):
        self._book._active = self.name

    def clear(self):
        self._cells.clear()

    def delete(self):
        assert not self._book.app.display_alerts, "Excel would ask first"
        self._book.sheets.remove(self)

    def copy(self, after, name):
        sheets = after._book.sheets
        assert name.lower() not in [sheet.name.lower() for sheet in sheets]
        sheets.insert(sheets.index(after) + 1, Sheet(after._book, name, dict(self._cells)))
        return sheets[name]


class Range(Checked):
    def __init__(self, sheet, first, last):
        self._sheet, self._first, self._last, self._options = sheet, first, last, {}
        self.row, self.column = first

    def _grid(self, read):
        (top, left), (bottom, right) = self._first, self._last
        cells = self._sheet._cells
        return [
            [read(*cells.get((i, j), (None, None))) for j in range(left, right + 1)] for i in range(top, bottom + 1)
        ]

    def options(self, **options):
        self._options = options
        return self

    @property
    def value(self):
        def read(value, _):
            hidden = value in ("#N/A", "#NAME?") and not self._options.get("err_to_str")
            return None if hidden or value == "" else float(value) if type(value) is int else value

        rows = self._grid(read)
        assert self._options.get("ndim") == 2 or self._first == self._last, "one row would lose its shape"
        return rows if self._options.get("ndim") else rows[0][0]

    @property
    def formula(self):
        rows = self._grid(lambda value, formula: formula or str(value or ""))
        return rows[0][0] if self._first == self._last else rows

    @property
    def formula2(self):
        return self.formula

    @formula2.setter
    def formula2(self, formula):
        self._sheet._cells[self._first] = (None, formula)

    @property
    def merge_area(self):
        return self._sheet.range(self._first, self._sheet._merged.get(self._first))

    @property
    def last_cell(self):
        return self._sheet.range(self._last)

    @property
    def rows(self):
        return [self._sheet.range((i, self.column), (i, self._last[1])) for i in range(self.row, self._last[0] + 1)]

    def get_address(self, row_absolute, column_absolute):
        return f"{get_column_letter(self.column)}{self.row}"

    def select(self):
        assert self._sheet._book._active == self._sheet.name, "Excel selects only on the active sheet"
        self._sheet._book.app._selected = f"{self._sheet.name}!{self.get_address(False, False)}"

    def copy(self, destination):
        destination._sheet._cells.update(self._sheet._cells)

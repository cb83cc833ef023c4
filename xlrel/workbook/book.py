"""An xlsx or xlsm workbook, read straight from its package and only as far as it is needed."""

import datetime
import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple
from xml.etree.ElementTree import ParseError, iterparse

from xlrel.model.errors import InputError
from xlrel.reports.sheet import bears_mark
from xlrel.tables.grid import MOST_ROWS
from xlrel.tables.names import key
from xlrel.workbook import xml
from xlrel.workbook.cells import LAST_ROW, Area, DateKind, Lookups, SheetCells, area_of, read_cells, rich_text
from xlrel.workbook.package import Link, Package

_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)}
_BUILT_IN_DURATION = 46
_FORMULA = re.compile(rb"f>")
"""The end of a formula. Those that are shared may be empty, but the first of each group is not."""
_MERGED = re.compile(rb"""mergeCell\s+ref\s*=\s*["']([\w$:]+)["']""")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|e[+-]', re.I)


class Tab(NamedTuple):
    name: str
    link: Link


class Book:
    def __init__(self, package: Package) -> None:
        self.package = package
        part = package.linked("", "officeDocument")
        if part is None or not part.endswith(".xml") or xml.local((tree := package.tree(part)).tag) != "workbook":
            raise InputError("The file is not an Excel workbook, whatever its name says. Save it as .xlsx from Excel.")
        self.part, self.tree = part, tree
        self.strict = tree.tag.startswith(f"{{{xml.STRICT[xml.MAIN]}}}")
        links = {link.id: link for link in package.links(part)}
        self.tabs: list[Tab] = []
        for sheet in xml.named(tree, "sheet"):
            link = links.get(next((value for name, value in sheet.items() if name.endswith("}id")), ""))
            self.tabs.append(Tab(xml.plain_text(sheet.get("name", "")), link or Link("", "", "")))
        self._cells: dict[str, SheetCells] = {}

    @property
    def worksheets(self) -> list[Tab]:
        return [tab for tab in self.tabs if tab.link.kind == "worksheet"]

    def namespace(self, usual: str) -> str:
        """A namespace as this workbook's dialect writes it."""
        return xml.STRICT[usual] if self.strict else usual

    def cells(self, tab: Tab, whole: bool = True) -> SheetCells:
        """To look for tables, a long sheet need not be read whole. One named Stages never is: it will be refused."""
        if tab.name not in self._cells:
            most = LAST_ROW if whole and key(tab.name) != "stages" else MOST_ROWS + 1_000
            with self.package.open(tab.link.target) as stream:
                cells = read_cells(stream, tab.name, self.lookups, most_rows=most)
            if not whole and len(cells.rows) >= most and key(tab.name) != "stages":
                return cells
            self._cells[tab.name] = cells
        return self._cells[tab.name]

    def has_formulas(self, tab: Tab) -> bool:
        return bool(self._cells[tab.name].formulas) if tab.name in self._cells else self.holds(tab, _FORMULA)

    def holds(self, tab: Tab, pattern: re.Pattern[bytes]) -> bool:
        """Whether a sheet's XML may hold a short pattern, found without parsing it."""
        return any(pattern.search(piece) or b"\0" in piece[:4] for piece in self._pieces(tab))

    def _pieces(self, tab: Tab) -> Iterator[bytes]:
        """A sheet's XML, each piece overlapping the last."""
        with self.package.open(tab.link.target) as stream:
            tail = b""
            while piece := stream.read(1 << 20):
                yield tail + piece
                tail = piece[-128:]

    def merged(self, tab: Tab) -> list[Area]:
        found: dict[bytes, None] = {}
        for piece in self._pieces(tab):
            found |= dict.fromkeys(_MERGED.findall(piece.replace(b"\0", b"")))  # UTF-16 too
        return [area_of(reference.decode()) for reference in found]

    def written_by_xlrel(self, tab: Tab) -> bool:
        if tab.link.kind != "worksheet":
            return False
        with self.package.open(tab.link.target) as stream:
            return bears_mark(read_cells(stream, tab.name, self.lookups, last_row=2).get(2, 1))

    def _flag(self, element: str, attribute: str) -> bool:
        return any(found.get(attribute) in ("1", "true") for found in xml.named(self.tree, element))

    @property
    def never_calculated(self) -> bool:
        """Whether the file asks to be calculated on opening, as those do whose stored values are placeholders."""
        return self._flag("calcPr", "fullCalcOnLoad")

    @cached_property
    def lookups(self) -> Lookups:
        part = self.package.linked(self.part, "sharedStrings")
        strings = list(self._strings(part)) if part else []
        epoch = (
            datetime.datetime(1904, 1, 1) if self._flag("workbookPr", "date1904") else datetime.datetime(1899, 12, 30)
        )
        return Lookups(strings, self._date_styles(), epoch)

    def _strings(self, part: str) -> Iterator[str]:
        try:
            for _, element in iterparse(self.package.checked(part)):
                if element.tag.endswith("}si"):
                    yield rich_text(element)
                    element.clear()
        except ParseError:
            raise xml.damaged(f"{part} is not well-formed XML") from None

    def _date_styles(self) -> dict[str, DateKind]:
        part = self.package.linked(self.part, "styles")
        if part is None:
            return {}
        tree = self.package.tree(part)
        kinds: dict[str | None, DateKind | None] = {str(number): "date" for number in _BUILT_IN_DATES}
        kinds[str(_BUILT_IN_DURATION)] = "duration"
        for formats in xml.named(tree, "numFmts"):
            for entry in formats:
                code = _LITERALS.sub("", entry.get("formatCode", "")).lower()
                kinds[entry.get("numFmtId")] = (
                    "duration" if "[" in code else "date" if set(code) & set("dmyhs") else None
                )
        styles = (style for group in xml.named(tree, "cellXfs") for style in group)
        return {str(index): kind for index, style in enumerate(styles) if (kind := kinds.get(style.get("numFmtId")))}

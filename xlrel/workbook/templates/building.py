"""Build a template with openpyxl."""

import io
import math
import re
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from xlrel.model.allocation import Value
from xlrel.reports import sheet as look
from xlrel.tables.names import name_of
from xlrel.workbook.book import Book
from xlrel.workbook.formulas.calculation import Calculation
from xlrel.workbook.formulas.storing import store
from xlrel.workbook.package import Package
from xlrel.workbook.templates.form import COLUMNS, DEFAULTS, LIMITS, RESOURCE, SETTINGS, Input, Template

_SPARE_ROWS = 12
_CHECKED_ROWS = 2000
_HELP_WIDTHS = (24, 88)
_HOW = (
    "Fill in the yellow cells: a row on Stages for each part, with one kind of reliability data in each row; a row on "
    "Limits for each resource; and any Settings. Add rows and columns freely.",
    "In Excel, press Solve on the Reliability tab. Or save the file and run:  xlrel process yourfile.xlsx",
    "Read the Result sheet. The command writes it to a copy, yourfile.solved.xlsx, and never changes your own file.",
)
_LIVE = (
    "The formula below is RELALLOC(Stages!A:AZ, Limits!A:C, , Settings!A:B). It follows the inputs as you type.",
    "It needs the xlrel add-in in Excel for Windows, and xlrel process computes it too. No other sheet depends on it.",
)
_CHECKS = {
    "probability": ("decimal", "between", "0", "1", "Type a probability from 0 to 1, such as 0.95 or 95%."),
    "amount": ("decimal", "greaterThanOrEqual", "0", None, "Type a number, 0 or more."),
    "positive": ("decimal", "greaterThan", "0", None, "Type a number above 0."),
    "count": ("whole", "greaterThanOrEqual", "0", None, "Type a whole number, 0 or more."),
    "count from 1": ("whole", "greaterThanOrEqual", "1", None, "Type a whole number, 1 or more."),
}


def build(template: Template) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    inputs = [COLUMNS.get(name_of(title).text, RESOURCE) for title in template.columns]
    _table(_sheet(book, "Stages"), template.columns, inputs, template.stages, _SPARE_ROWS)
    _table(_sheet(book, "Limits"), list(LIMITS), list(LIMITS.values()), template.limits, 3)
    _settings(_sheet(book, "Settings"), template)
    _formulas(_sheet(book, "Formulas"), template)
    _help(_sheet(book, "Help"), template)
    book.properties.creator, book.properties.title = "xlrel", template.title
    saved = io.BytesIO()
    book.save(saved)
    # Without dates, the same template is the same file.
    package = Package(saved.getvalue())
    dated = r"<dcterms:(created|modified).*?</dcterms:\1>"
    package.write("docProps/core.xml", re.sub(dated, "", package.text("docProps/core.xml")))
    store(Calculation(Book(package)))
    return package.to_bytes()


def _sheet(book: Workbook, name: str) -> Worksheet:
    sheet: Worksheet = book.create_sheet(name)
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    assert sheet.sheet_properties.pageSetUpPr
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return sheet


def _put(sheet: Worksheet, row: int, column: int, value: Value, style: look.Style, boxed: bool = False) -> None:
    cell = sheet.cell(row, column, value)
    cell.font = Font(name="Calibri", size=style.size, bold=style.bold, color=f"FF{style.colour}")
    cell.alignment = Alignment(
        horizontal=style.align, vertical="center", wrap_text=style.wrap, indent=style.align == "left"
    )
    cell.number_format = style.number_format
    if style.fill:
        cell.fill = PatternFill("solid", fgColor=f"FF{style.fill}")
    if boxed:
        line = Side(style="thin", color="FFD9D9D9")
        cell.border = Border(left=line, right=line, top=line, bottom=line)


def _validate(sheet: Worksheet, cells: str, title: str, rule: Input) -> None:
    """Check what is typed, and show the input's help when its cell is selected."""
    check = DataValidation(allow_blank=True, showInputMessage=True, promptTitle=title[:32], prompt=rule.help)
    if rule.choices:
        check.type, check.formula1 = "list", '"' + ",".join(rule.choices) + '"'
        check.showErrorMessage, check.error = rule.check == "choice", "Choose from the list."
    elif rule.check in _CHECKS:
        for name, value in zip(("type", "operator", "formula1", "formula2", "error"), _CHECKS[rule.check], strict=True):
            setattr(check, name, value)
        check.showErrorMessage = True
    check.add(cells)
    sheet.add_data_validation(check)


def _table(
    sheet: Worksheet, titles: Sequence[str], inputs: Sequence[Input], rows: Sequence[Sequence[Value]], spare: int
) -> None:
    for column, (title, rule) in enumerate(zip(titles, inputs, strict=True), start=1):
        values = [*(row[column - 1] for row in rows), *[None] * spare]
        is_text = rule.check == "text" or bool(rule.choices)
        _put(sheet, 1, column, title, look.HEADER._replace(align="left" if is_text else "right"))
        for row, value in enumerate(values, start=2):
            _put(sheet, row, column, value, look.INPUT._replace(align="left" if is_text else "right"), boxed=True)
        letter = get_column_letter(column)
        longest = max(len(str(text or "")) for text in (*values, *title.split()))
        sheet.column_dimensions[letter].width = max(longest + 5, 20 if rule.check == "text" else 14)
        _validate(sheet, f"{letter}2:{letter}{_CHECKED_ROWS}", title, rule)
    sheet.row_dimensions[1].height = 33
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"


def _settings(sheet: Worksheet, template: Template) -> None:
    values = {**DEFAULTS, **template.settings}
    longest = max(len(str(value)) for value in values.values())
    for column, (title, width) in enumerate(
        (("Setting", 18), ("Value", min(max(longest + 6, 24), 60)), ("Help", 88)), 1
    ):
        _put(sheet, 1, column, title, look.HEADER._replace(align="left"))
        sheet.column_dimensions[get_column_letter(column)].width = width
    for row, (name, rule) in enumerate(SETTINGS.items(), start=2):
        _put(sheet, row, 1, name, look.TEXT._replace(bold=True))
        _put(sheet, row, 2, values.get(name), look.INPUT._replace(align="left", wrap=True), boxed=True)
        _put(sheet, row, 3, rule.help, look.NOTE._replace(wrap=True))
        lines = max(math.ceil(len(rule.help) / 100), math.ceil(len(str(values.get(name))) / 56))
        sheet.row_dimensions[row].height = 15 * lines + 5
        _validate(sheet, f"B{row}", name, rule)
    sheet.row_dimensions[1].height = 22


def _formulas(sheet: Worksheet, template: Template) -> None:
    """Live REL formulas, on a sheet of their own because a reader without the add-in cannot calculate them."""
    _put(sheet, 1, 1, "Live answer", look.TITLE._replace(wrap=False))
    for row, line in enumerate(_LIVE, start=2):
        _put(sheet, row, 1, line, look.NOTE)
    top = len(_LIVE) + 3
    resources = len(template.limits)
    styles = [look.TEXT, look.NUMBER, look.reliability_style(1e-7), look.Style(look.SCIENTIFIC)]
    styles += [look.Style("#,##0.00")] * resources + [look.NUMBER] * 2
    for column, style in enumerate(styles, start=1):
        sheet.column_dimensions[get_column_letter(column)].width = 24 if column == 1 else 16
        _put(sheet, top, column, None, style._replace(bold=True, number_format="General"))
        for row in range(top + 1, top + len(template.stages) + _SPARE_ROWS + 3):
            _put(sheet, row, column, None, style if column < 3 else style._replace(align="general"))
    sheet.cell(top, 1, "=RELALLOC(Stages!A:AZ,Limits!A:C,,Settings!A:B)")


def _help(sheet: Worksheet, template: Template) -> None:
    lines: list[tuple[str, str, look.Style]] = [(template.title, "", look.TITLE)]
    lines += [(paragraph, "", look.TEXT) for paragraph in template.about]
    lines += [("How to use it", "", look.HEADING)]
    lines += [(f"{number}. {step}", "", look.TEXT) for number, step in enumerate(_HOW, start=1)]
    lines += [("Columns that the Stages sheet can have", "", look.HEADING)]
    lines += [(f"{title}:", rule.help, look.TEXT) for title, rule in COLUMNS.items()]
    lines += [("Any other column:", RESOURCE.help, look.TEXT)]
    for letter, width in zip("AB", _HELP_WIDTHS, strict=True):
        sheet.column_dimensions[letter].width = width
    for row, (first, second, style) in enumerate(lines, start=1):
        _put(sheet, row, 1, first, style._replace(wrap=True, bold=style.bold or bool(second)))
        if second:
            _put(sheet, row, 2, second, style._replace(wrap=True))
        else:
            sheet.merge_cells(f"A{row}:B{row}")
        count = math.ceil(len(second) / _HELP_WIDTHS[1] if second else len(first) / sum(_HELP_WIDTHS))
        sheet.row_dimensions[row].height = 15 * count + (16 if style.bold else 3)
    sheet.page_setup.orientation = "portrait"

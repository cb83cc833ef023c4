"""Any table as a finished sheet."""

from collections.abc import Sequence

from xlrel.model.allocation import Table, Value
from xlrel.reports.sheet import NOTE, SCIENTIFIC, TEXT, Sheet, Style, Styled, amount_style, reliability_style

_MOST_ROWS = 1_000_000
_LONG_TEXT = 44


def table_sheet(name: str, title: str, table: Table) -> Sheet:
    sheet = Sheet.titled(name, title)
    add_table(sheet, table)
    sheet.frozen_rows = sheet.next_row - min(len(table.rows), _MOST_ROWS) - 1 if len(table.rows) > 25 else 0
    return sheet


def add_table(sheet: Sheet, table: Table) -> None:
    if table.caption:
        sheet.paragraph(table.caption, NOTE)
    if len(table.rows) > _MOST_ROWS:
        sheet.paragraph(f"Only the first {_MOST_ROWS:,} of {len(table.rows):,} rows fit on a sheet.", NOTE)
    rows = table.rows[:_MOST_ROWS]
    styles = [_style(title, [row[index] for row in rows]) for index, title in enumerate(table.header)]
    sheet.header(table.header, [at for at, style in enumerate(styles, start=1) if style.align == "left"])
    styles = [style._replace(rule="bottom") for style in styles]
    for row in rows:
        sheet.add_row([Styled(value, style) for value, style in zip(row, styles, strict=True)])


def _style(title: str, values: Sequence[Value]) -> Style:
    """A column's style, from what it is called and what it holds."""
    numbers = [value for value in values if isinstance(value, int | float)]
    if not numbers:
        return TEXT._replace(wrap=any(len(str(value)) > _LONG_TEXT for value in values))
    words = title.partition(":")[0].casefold().split()
    if "unreliability" in words:
        return Style(SCIENTIFIC)
    if "reliability" in words and max(numbers) <= 1:
        # This only chooses how many decimals to show.
        return reliability_style(1 - max((number for number in numbers if number < 1), default=1))
    if words[:1] == ["f"]:
        return Style(f"[<0.001]{SCIENTIFIC};0.00000")
    style = amount_style(numbers)
    return style._replace(align="left") if title == "Step" else style

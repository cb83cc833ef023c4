"""Which sheets a result gets. Every host writes these."""

from collections.abc import Sequence

from xlrel.model.allocation import Allocation
from xlrel.reports.result_sheet import result_sheet
from xlrel.reports.sheet import Sheet
from xlrel.reports.table_sheet import table_sheet

SHEET_NAMES = ("Result", "Steps")


def report_sheets(allocation: Allocation, notes: Sequence[str] = ()) -> list[Sheet]:
    """Result; and Steps on request, or for a classic method, whose working is the reason to choose it."""
    settings = allocation.problem.settings
    sheets = [result_sheet(allocation, notes)]
    if allocation.steps.rows and ("steps" in settings.reports or settings.method != "exact"):
        sheets.append(table_sheet("Steps", f"Steps of the {settings.method} method", allocation.steps))
    return sheets

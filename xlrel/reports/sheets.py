"""Which sheets a result gets. Every host writes these."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from xlrel.model.allocation import Allocation
from xlrel.reports.result_sheet import result_sheet
from xlrel.reports.sheet import Sheet
from xlrel.reports.table_sheet import table_sheet


class Report(NamedTuple):
    sheet: str
    summary: str
    write: Callable[[Allocation], Sheet]


def _steps(allocation: Allocation) -> Sheet:
    return table_sheet("Steps", f"Steps of the {allocation.problem.settings.method} method", allocation.steps)


REPORTS = {"steps": Report("Steps", "The method's working, step by step", _steps)}
"""By the word that asks for each in the Report setting."""
SHEET_NAMES = ("Result", *(report.sheet for report in REPORTS.values()))


def report_sheets(allocation: Allocation, notes: Sequence[str] = ()) -> list[Sheet]:
    """Result, and the reports asked for. A classic method always gets Steps: its working is the reason to choose it."""
    settings = allocation.problem.settings
    wanted = settings.reports | ({"steps"} if settings.method != "exact" else set())
    wanted -= set() if allocation.steps.rows else {"steps"}
    return [
        result_sheet(allocation, notes),
        *(own.write(allocation) for name, own in REPORTS.items() if name in wanted),
    ]

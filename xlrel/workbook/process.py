"""Process one file: read it, solve it, and write a copy with the results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from xlrel import solvers
from xlrel.model.allocation import Allocation, Status, Table
from xlrel.model.errors import Infeasible, InputError, one_line
from xlrel.reports.design import design_table, verdict
from xlrel.reports.result import FIELDS, result_of
from xlrel.reports.sheets import SHEET_NAMES, report_sheets
from xlrel.tables.grid import Entry, Tables, text_of
from xlrel.tables.problem import read_problem
from xlrel.tables.sheets import find_tables
from xlrel.workbook.adding import add_sheets
from xlrel.workbook.converting import input_sheets
from xlrel.workbook.package import Package
from xlrel.workbook.saving import save
from xlrel.workbook.source import open_source


@dataclass(frozen=True)
class Job:
    file: Path
    output: Path
    limits: Sequence[Entry] = ()
    settings: Sequence[Entry] = ()


@dataclass(frozen=True)
class Outcome:
    """What became of a file, in a form that is small enough to pass between processes."""

    file: Path
    output: Path | None
    status: Status | Literal["infeasible", "error"]
    message: str
    figures: Mapping[str, Any] = field(default_factory=dict)
    """The fields of the Python result."""
    design: Table | None = None
    limits: Mapping[str, float | None] = field(default_factory=dict)

    @property
    def failed(self) -> bool:
        return self.status in ("infeasible", "error")

    def record(self) -> dict[str, Any]:
        """The JSON object."""
        output = None if self.output is None else str(self.output)
        head = {"file": str(self.file), "output": output, "status": self.status, "message": self.message}
        return (
            head | {name: self.figures.get(name) for name in FIELDS if name not in head} | {"warnings": self.warnings}
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.figures.get("warnings", ()))


def process(job: Job) -> Outcome:
    """Never raises for a fault in the file, or in xlrel: one bad file must not stop a batch."""
    try:
        return _process(job)
    except Infeasible as error:
        return failure(job, str(error), "infeasible")
    except InputError as error:
        return failure(job, str(error))
    except MemoryError:
        return failure(job, "There was not enough memory. Set Max units, or split the problem.")
    except Exception as error:
        fault = one_line(f"{type(error).__name__}: {error}")[:300]
        return failure(job, f"xlrel failed on this file through a fault of its own ({fault}). Please report it.")


def failure(job: Job, message: str, status: Literal["infeasible", "error"] = "error") -> Outcome:
    try:
        stale = [f"{job.output.name} is from an earlier run, and was left as it is."] * job.output.is_file()
    except OSError:
        stale = []
    return Outcome(job.file, None, status, message, {"warnings": stale})


def _process(job: Job) -> Outcome:
    source = open_source(job.file)
    found = find_tables(source.grids)
    tables = Tables(found.stages, [*found.limits, *job.limits], [*found.settings, *job.settings])
    allocation = solvers.solve_or_evaluate(read_problem(tables))
    message = f"{verdict(allocation)}."
    sheets = report_sheets(allocation, _overrides(job))
    if source.book:
        package = source.book.package
    else:
        package = Package.empty()
        sheets += input_sheets(source.grids, found, replace(found, limits=job.limits, settings=job.settings))
        message += f" Sheets cannot be added to a {job.file.suffix.lower()} file, so the output is a new workbook."
    add_sheets(package, sheets, SHEET_NAMES)
    save(job.output, package.to_bytes())
    return _success(job, allocation, message)


def _overrides(job: Job) -> list[str]:
    given = [f"{entry.name} = {text_of(entry.value) or 'blank'}" for entry in (*job.limits, *job.settings)]
    return [f"Given on the command line, in place of any value in the file: {'; '.join(given)}."] if given else []


def _success(job: Job, allocation: Allocation, message: str) -> Outcome:
    result = result_of(allocation)
    figures = {name: getattr(result, name) for name in FIELDS}
    limits = {limit.resource: limit.amount for limit in allocation.problem.limits}
    return Outcome(job.file, job.output, allocation.status, message, figures, design_table(allocation), limits)

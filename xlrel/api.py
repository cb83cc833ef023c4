"""xlrel from Python."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from xlrel import solvers
from xlrel.model.allocation import Allocation, Status, Table
from xlrel.model.problem import Problem
from xlrel.reports.design import design_table
from xlrel.tables.grid import Entry, Tables
from xlrel.tables.objects import as_cell, block_of, limit_entries, rows_of
from xlrel.tables.problem import read_problem
from xlrel.tables.settings import setting_named

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Result:
    """A design and its figures."""

    status: Status
    """`optimal` only when proved, else `feasible`; `evaluated` for a given design."""
    gap: float | None
    """The relative distance to a valid bound, in unreliability or the minimised resource. None without a bound."""
    reliability: float
    unreliability: float
    units: tuple[int, ...]
    """Units bought, one count for each Stages row."""
    unit_reliability: tuple[float, ...]
    use: dict[str, float]
    """The total of each resource, keyed as the limits were."""
    warnings: tuple[str, ...]
    _allocation: Allocation = field(repr=False, compare=False)

    def to_frame(self) -> "pandas.DataFrame":
        """The design, a row for each Stages row."""
        return _frame(design_table(self._allocation))

    @property
    def steps(self) -> "pandas.DataFrame":
        """The method's working, step by step."""
        return _frame(self._allocation.steps)


def allocate(stages: Any, limits: Any = None, method: str = "exact", **settings: Any) -> Result:
    """Find the best design: how many units of which part to buy for each stage.

    `stages` is a DataFrame, a list of dicts, or a list of rows under a header. `limits` is a number, which limits
    Cost, a dict, a Limits table, or None when minimising. Settings are the Settings table's, in snake case:
    `goal="min cost", target=0.99, mission_time="5 years", time_limit=10`.

    Raises InputError for input that cannot be used, and Infeasible when no design meets the limits and the target.
    """
    return result_of(solvers.solve(_problem(stages, limits, {"method": method, **settings})))


def evaluate(stages: Any, limits: Any = None, **settings: Any) -> Result:
    """The figures of the design in the Units column. `limits` names the resources to total."""
    return result_of(solvers.evaluate(_problem(stages, limits, settings)))


def result_of(allocation: Allocation) -> Result:
    problem = allocation.problem
    return Result(
        allocation.status,
        allocation.gap,
        *allocation.system,
        allocation.units,
        tuple(part.unit.reliability for _, part in problem.rows),
        {limit.resource: use for limit, use in zip(problem.limits, allocation.use, strict=True)},
        allocation.warnings,
        allocation,
    )


def _problem(stages: Any, limits: Any, settings: dict[str, Any]) -> Problem:
    entries = [Entry.argument(name, name, as_cell(value)) for name, value in settings.items()]
    for entry in entries:
        setting_named(entry)
    return read_problem(Tables(block_of(rows_of(stages, "Stages"), "Stages"), limit_entries(limits), entries))


def _frame(table: Table) -> "pandas.DataFrame":
    import pandas

    return pandas.DataFrame(list(table.rows), columns=list(table.header))

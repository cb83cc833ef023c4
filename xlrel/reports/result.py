"""An allocation as Python programs and JSON readers get it."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING

from xlrel.model.allocation import Allocation, Status, Table
from xlrel.reports.design import design_table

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


FIELDS = tuple(entry.name for entry in fields(Result) if not entry.name.startswith("_"))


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


def _frame(table: Table) -> "pandas.DataFrame":
    import pandas

    return pandas.DataFrame(list(table.rows), columns=list(table.header))

"""An allocation as Python programs and JSON readers get it."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING

from xlrel.model.allocation import Allocation, Status, Table
from xlrel.reports.design import design_table, downtime
from xlrel.reports.provenance import Provenance, provenance_of

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Result:
    """A design and its figures. Those of the measure that was not asked for are None."""

    status: Status
    """`optimal` only when proved, else `feasible`; `evaluated` for a given design."""
    gap: float | None
    """The relative distance to a valid bound, in unreliability or the minimised resource. None without a bound."""
    reliability: float | None
    unreliability: float | None
    units: tuple[int, ...]
    """Units bought, one count for each Stages row."""
    unit_reliability: tuple[float, ...] | None
    use: dict[str, float]
    """The total of each resource, keyed as the limits were."""
    warnings: tuple[str, ...]
    availability: float | None
    unavailability: float | None
    downtime: float | None
    """Hours a year."""
    crews: tuple[int, ...] | None
    """The crews of each Stages row's stage."""
    _allocation: Allocation = field(repr=False, compare=False)

    def to_frame(self) -> "pandas.DataFrame":
        """The design, a row for each Stages row."""
        return _frame(design_table(self._allocation))

    @property
    def steps(self) -> "pandas.DataFrame":
        """The method's working, step by step."""
        return _frame(self._allocation.steps)

    @property
    def provenance(self) -> Provenance:
        """Where it came from: `version`, `method`, `settings`, `structure`, `assumptions` and `input_hash`."""
        return provenance_of(self._allocation)


FIELDS = (*(entry.name for entry in fields(Result) if not entry.name.startswith("_")), "provenance")


def result_of(allocation: Allocation) -> Result:
    problem, (works, fails) = allocation.problem, allocation.system
    repaired = problem.settings.measure == "availability"
    return Result(
        status=allocation.status,
        gap=allocation.gap,
        reliability=None if repaired else works,
        unreliability=None if repaired else fails,
        units=allocation.units,
        unit_reliability=None if repaired else tuple([part.unit.reliability for _, part in problem.rows]),
        use={limit.resource: use for limit, use in zip(problem.limits, allocation.use, strict=True)},
        warnings=allocation.warnings,
        availability=works if repaired else None,
        unavailability=fails if repaired else None,
        downtime=downtime(allocation.system) if repaired else None,
        crews=tuple(stage.crews(allocation.units) for stage, _ in problem.rows) if repaired else None,
        _allocation=allocation,
    )


def _frame(table: Table) -> "pandas.DataFrame":
    import pandas

    return pandas.DataFrame(list(table.rows), columns=list(table.header))

"""An allocation as a plain table and in a few words."""

from xlrel.model.allocation import Allocation, Table, Value
from xlrel.model.figures import amount_text, rounded
from xlrel.model.problem import Design, Part, Stage


def lead_part(stage: Stage, design: Design) -> Part:
    """The part whose row shows the stage's figures: the first that is bought."""
    return next((part for part in stage.parts if design[part.row]), stage.parts[0])


def design_table(allocation: Allocation) -> Table:
    """A row for each Stages row. Reliability and unreliability are the stage's, on its first row that buys units."""
    problem = allocation.problem
    with_parts = any(part.name for _, part in problem.rows)
    figures = {}
    for stage, chance in zip(problem.stages, allocation.stages, strict=True):
        figures[lead_part(stage, allocation.units).row] = tuple(map(rounded, chance))
    rows: list[tuple[Value, ...]] = [
        (
            stage.name,
            allocation.units[part.row],
            *figures.get(part.row, (None, None)),
            *(rounded(use * allocation.units[part.row]) for use in part.use),
            *([part.name] if with_parts else []),
            part.unit.reliability,
        )
        for stage, part in problem.rows
    ]
    resources = (limit.resource for limit in problem.limits)
    header = ("Stage", "Units", "Reliability", "Unreliability", *resources, *["Part"] * with_parts, "Unit reliability")
    return Table(header, tuple(rows))


def answer_table(allocation: Allocation) -> Table:
    """The design, then a System row and a Status row."""
    table = design_table(allocation)
    system: tuple[Value, ...] = ("System", sum(allocation.units), *allocation.system, *allocation.use)
    remarks = " ".join([f"{verdict(allocation)}.", *allocation.warnings])
    return Table(table.header, (*table.rows, system, ("Status", allocation.status, remarks)))


def goal_text(allocation: Allocation) -> str:
    settings = allocation.problem.settings
    if allocation.status == "evaluated":
        return "the figures of the design in the Units column"
    if settings.minimise and settings.target:
        return f"least {settings.minimise} for a reliability of {amount_text(settings.target.reliability)}"
    return "most reliability within the limits"


def verdict(allocation: Allocation) -> str:
    """How good the design is known to be."""
    settings = allocation.problem.settings
    if allocation.status == "evaluated":
        return "Evaluated as given, not optimised"
    if allocation.status == "optimal":
        return "Proved optimal"
    if allocation.gap is None:
        return f"Feasible; {settings.method} gives no proof and no bound"
    return f"Feasible; gap {100 * allocation.gap:.2g}% in {settings.minimise or 'unreliability'}".replace(
        "1e+02", "100"
    )

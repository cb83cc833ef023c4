"""The answer: a design, how good it is, and how that is known."""

from dataclasses import dataclass
from typing import Literal

from xlrel.model.chance import Chance
from xlrel.model.problem import Design, Problem

Status = Literal["optimal", "feasible", "evaluated"]
Value = str | int | float | None


@dataclass(frozen=True)
class Table:
    """Rows under a header."""

    header: tuple[str, ...]
    rows: tuple[tuple[Value, ...], ...]
    caption: str = ""
    """How to read the table."""


@dataclass(frozen=True)
class Allocation:
    problem: Problem
    units: Design
    status: Status
    gap: float | None
    system: Chance
    stages: tuple[Chance, ...]
    use: tuple[float, ...]
    steps: Table
    warnings: tuple[str, ...]

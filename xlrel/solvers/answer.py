"""What every method gives back."""

from dataclasses import dataclass

from xlrel.model.allocation import Table
from xlrel.model.problem import Design, Problem


@dataclass(frozen=True)
class Answer:
    design: Design
    proved: bool
    gap: float | None
    steps: Table
    settled: Problem | None = None
    """The problem with the reliabilities or crews that were chosen, where any were."""


class NothingFound(Exception):
    """A method ended without a working design that meets the limits and the target."""

    def __init__(self, proved: bool, reason: str = "") -> None:
        super().__init__(reason)
        self.proved = proved
        """Whether it is certain that there is none."""

"""The question: stages and their parts, the limits, and the settings."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from xlrel.model.chance import Chance, Life
from xlrel.model.errors import Place

Design = tuple[int, ...]
"""The units bought, one count for each Stages row."""


@dataclass(frozen=True)
class Part:
    """One Stages row: a kind of unit that a stage can be built from."""

    row: int
    """Position among the Stages rows, from 0: the part's index in a design."""
    name: str
    unit: Chance
    use: tuple[float, ...]
    """One unit's use of each resource, in the order of the problem's limits."""
    place: Place
    life: Life | None = None
    units: int | None = None
    """The count in the Units column, if one is given."""


@dataclass(frozen=True)
class Stage:
    """A function that works while `required` of its units do. Units are bought from one of its parts."""

    name: str
    parts: tuple[Part, ...]
    required: int
    min_units: int
    max_units: int | None
    existing: int
    existing_unit: Chance

    @property
    def fewest_working(self) -> int:
        """The fewest units that may be bought and that let the stage work."""
        return max(self.min_units, self.required - self.existing)


@dataclass(frozen=True)
class Limit:
    """A resource, and how much of it a design may use. With no amount it is only reported."""

    resource: str
    amount: float | None


@dataclass(frozen=True)
class Settings:
    method: str = "exact"
    minimise: str | None = None
    """The resource to use least of while reaching the target; with none, the goal is most reliability."""
    target: Chance | None = None
    mission_time: float | None = None
    time_limit: float = 60.0
    reports: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Problem:
    stages: tuple[Stage, ...]
    limits: tuple[Limit, ...]
    settings: Settings
    warnings: tuple[str, ...] = ()
    """What was doubtful in the input."""
    misspelt: tuple[str, ...] = ()
    """Those of the warnings that may mean a wrong answer: columns left out for their spelling."""

    @cached_property
    def rows(self) -> tuple[tuple[Stage, Part], ...]:
        """Every part with its stage, in the order of the Stages table."""
        pairs = ((stage, part) for stage in self.stages for part in stage.parts)
        return tuple(sorted(pairs, key=lambda pair: pair[1].row))

    @cached_property
    def minimised(self) -> int | None:
        """Which of the limits holds the resource to minimise."""
        names = [limit.resource for limit in self.limits]
        return None if self.settings.minimise is None else names.index(self.settings.minimise)

    @property
    def limited(self) -> bool:
        return any(limit.amount is not None for limit in self.limits)

    @property
    def has_given_design(self) -> bool:
        return any(part.units is not None for _, part in self.rows)

    def design_of(self, counts: Sequence[int]) -> Design:
        """The design that buys so many units of each stage's first part."""
        units = [0] * len(self.rows)
        for stage, count in zip(self.stages, counts, strict=True):
            units[stage.parts[0].row] = count
        return tuple(units)

    def given_design(self) -> Design:
        """The Units column. A stage that it leaves blank has one unit, or none where units exist already."""
        units = list(self.design_of([0 if stage.existing else 1 for stage in self.stages]))
        for stage in self.stages:
            if any(part.units is not None for part in stage.parts):
                for part in stage.parts:
                    units[part.row] = part.units or 0
        return tuple(units)

    def use(self, design: Design) -> tuple[float, ...]:
        """A design's total use of each resource."""
        bought = [(part.use, design[part.row]) for _, part in self.rows]
        return tuple(math.fsum([use[index] * count for use, count in bought]) for index in range(len(self.limits)))

    def broken_limits(self, use: Sequence[float]) -> list[int]:
        """Which limits these totals pass by more than binary rounding can explain: 0.1 + 0.2 fits 0.3."""
        rounding = 1 + (len(self.stages) + 8) * sys.float_info.epsilon
        return [
            index
            for index, limit in enumerate(self.limits)
            if limit.amount is not None and use[index] > limit.amount * rounding
        ]

    @property
    def loss_rounding(self) -> float:
        """The share by which binary rounding may overstate a design's loss."""
        return (len(self.stages) + 40) * sys.float_info.epsilon

    def reaches_target(self, loss: float) -> bool:
        """Whether a design with this loss reaches the target; one exactly on it does."""
        target = self.settings.target
        # Twice the rounding: once for the solver's allowance, and once for this recomputed figure.
        return target is None or loss <= target.loss * (1 + 2 * self.loss_rounding)

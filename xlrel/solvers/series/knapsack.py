"""Take one option from every stage, to make one column's total least while the others stay within their caps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from xlrel.model.chance import Floats, Indices

LOSS = 0
"""The column that holds −ln R."""
COST = 1
"""The column that decides between tied designs."""
TICKS = 2.0**52
"""Whole numbers up to twice this add exactly in floating point."""
TIE = 1e-13
"""Losses closer than this share count as equal: rounding alone can part them so far."""


@dataclass(frozen=True)
class Knapsack:
    values: Floats
    """A row for each option, sorted by stage: its loss, then its use of each resource in whole ticks."""
    stage: Indices
    """Each option's stage, numbered from 0 with none missing."""
    ids: Indices
    """Each option's number in the caller's own list, ascending."""
    caps: Floats
    """The most that each column may total; infinite where it is free."""
    objective: int

    @cached_property
    def starts(self) -> Indices:
        """Each stage's first option."""
        return np.searchsorted(self.stage, np.arange(self.stage[-1] + 1))

    @cached_property
    def least(self) -> Floats:
        """The smallest value of each column in each stage."""
        return np.minimum.reduceat(self.values, self.starts)

    @cached_property
    def most(self) -> Floats:
        """The largest total that each column can reach."""
        totals: Floats = np.maximum.reduceat(self.values, self.starts).sum(axis=0)
        return totals

    @cached_property
    def binding(self) -> Indices:
        """The columns, other than the objective, whose cap some design would break."""
        columns = np.flatnonzero(self.most > self.caps)
        return columns[columns != self.objective]

    @cached_property
    def _width(self) -> int:
        """The options of each stage, where all have as many."""
        width = len(self.stage) // len(self.starts)
        return width * (
            width * len(self.starts) == len(self.stage) and bool((self.starts[1:] - self.starts[:-1] == width).all())
        )

    @cached_property
    def _ones(self) -> Floats:
        return np.ones(len(self.starts))

    def pick(self, weights: Floats) -> Indices:
        """Each stage's option of least weighted sum; the first where several tie."""
        score = self.values @ weights
        if self._width:
            return score.reshape(-1, self._width).argmin(axis=1) + self.starts
        best = (score == np.minimum.reduceat(score, self.starts).take(self.stage)).nonzero()[0]
        return best.take(best.searchsorted(self.starts))

    def totals(self, choice: Indices) -> Floats:
        return self._ones[: len(choice)] @ self.values.take(choice, axis=0)

    def value(self, choice: Indices) -> float:
        return float(self.values[choice, self.objective].sum())

    def fits(self, choice: Indices) -> bool:
        return bool((self.totals(choice) <= self.caps).all())

    def keep(self, wanted: NDArray[np.bool_]) -> Self:
        """The same problem with fewer options. Every stage must keep one."""
        if wanted.all():
            return self
        return replace(self, values=self.values[wanted], stage=self.stage[wanted], ids=self.ids[wanted])

    def affordable(self) -> Self | None:
        """Without the options that break a cap even if every other stage takes its least; None if that empties one."""
        spare = self.caps - self.least.sum(axis=0)
        wanted = (self.values - self.least[self.stage] <= spare).all(axis=1)
        return self.keep(wanted) if np.logical_or.reduceat(wanted, self.starts).all() else None

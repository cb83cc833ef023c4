"""Solve a knapsack: bound it, search its core, fall back on HiGHS, and settle ties and very small losses."""

import math
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlrel.model.chance import Indices
from xlrel.solvers.series.core import core_search
from xlrel.solvers.series.highs import highs_search
from xlrel.solvers.series.knapsack import LOSS, TICKS, TIE, Knapsack
from xlrel.solvers.series.relaxation import first_design, priced_design, relax

_FINE = 1e-9
"""A stage with less than this share of the loss is solved again at its own scale, where its gains can be seen."""
_RESCALE = 4
_HIGHS_START = 0.3
"""Seconds that it takes to load HiGHS and set it going."""


class Step(NamedTuple):
    """One line of the proof."""

    action: str
    options: int | None
    best: float | None
    bound: float | None


@dataclass(frozen=True)
class Solution:
    ids: Indices | None
    """The option taken by each stage; None if nothing fits, or if the time ran out before anything was found."""
    bound: float
    proved: bool
    steps: tuple[Step, ...] = ()


def solve_knapsack(whole: Knapsack, deadline: float) -> Solution:
    """The best choice of options; of tied ones the cheapest, or the most reliable where cost is the objective."""
    if whole.objective != LOSS:
        scale = whole.caps[LOSS]
        caps = whole.caps.copy()
        caps[LOSS] = TICKS
        return _solve(replace(_in_ticks(whole, scale), caps=caps), deadline)
    return _solve(whole, deadline)


def _in_ticks(table: Knapsack, scale: float) -> Knapsack:
    """Count loss in whole ticks of `scale`, so that sums are exact and equal designs tie exactly."""
    values = table.values.copy()
    loss = values[:, LOSS]
    values[:, LOSS] = np.ceil(np.minimum(loss, 2 * scale) / scale * TICKS) if scale else 2 * TICKS * (loss > 0)
    return replace(table, values=values)


def _solve(whole: Knapsack, deadline: float) -> Solution:
    table = whole.affordable()
    if table is None:
        return Solution(None, math.inf, proved=True)
    run = _Run(table, deadline)
    while not run.attempt():
        pass
    best = _best_of(table, [_refined(table, tie, deadline) for tie in _distinct(table, run.ties)])
    return Solution(None if best is None else table.ids[best], run.bound, run.proved, tuple(run.steps))


class _Run:
    """The best designs and the best bound so far, and how they were reached."""

    def __init__(self, table: Knapsack, deadline: float) -> None:
        self.table, self.deadline = table, deadline
        first = first_design(table)
        self.ties: list[Indices] = [] if first is None else [first]
        self.bound = float(table.least[:, table.objective].sum())
        self.proved = False
        self.steps: list[Step] = []
        self.note("List each stage's options that the limits allow, and pick a first design", len(table.ids))

    def best(self) -> float | None:
        return min(map(self.table.value, self.ties), default=None)

    def note(self, action: str, options: int) -> None:
        self.steps.append(Step(action, options, self.best(), self.bound))

    def offer(self, designs: list[Indices]) -> None:
        self.ties += designs
        if (best := self.best()) is not None:
            tolerance = TIE if self.table.objective == LOSS else 0.0
            self.ties = [tie for tie in self.ties if self.table.value(tie) <= best * (1 + 2 * tolerance)]

    def attempt(self) -> bool:
        """Search at the scale of the best design. False if a far better one turns up, which needs finer ticks."""
        table, start = self.table, self.best()
        scale = float(table.most[table.objective]) if start is None else start
        rescaled = table.objective == LOSS and scale > 0
        ticks = _in_ticks(table, scale) if rescaled else table
        tick = scale / TICKS if rescaled else 1.0
        wanted = table.values[:, table.objective] <= scale * (1 + TIE)
        wanted[1:] &= (table.stage[1:] != table.stage[:-1]) | (ticks.values[1:] < ticks.values[:-1]).any(axis=1)
        for tie in self.ties:
            wanted[tie] = True
        kept = np.flatnonzero(wanted)
        wanted_ticks = ticks.keep(wanted)

        def ceiling() -> float:
            worst = min(wanted_ticks.most[table.objective], table.caps[table.objective])
            return min(map(ticks.value, self.ties), default=float(worst))

        def raise_bound(bound: float) -> None:
            rounding = len(table.starts) if rescaled else 0  # each stage's loss was rounded up to a whole tick
            self.bound = max(self.bound, (bound - rounding) * tick)

        def too_coarse() -> bool:
            best = self.best()
            return rescaled and best is not None and best < scale / _RESCALE

        known = np.searchsorted(kept, self.ties[0]) if self.ties else None
        relaxation = relax(wanted_ticks, known)
        priced = priced_design(wanted_ticks, relaxation, known)
        self.offer([] if priced is None else [kept[priced]])
        raise_bound(relaxation.bound - relaxation.noise)
        if too_coarse():
            return False

        def contenders() -> int:
            return int((relaxation.reduced <= ceiling() * (1 + TIE) - relaxation.bound + relaxation.noise).sum())

        self.note("Price the limits (Lagrangian bound), and drop options that cannot match the best", contenders())
        for search, action, start_up in (
            (core_search, "Search the combinations of the options left, nearest to the bound first", 0.0),
            (highs_search, "Too many combinations to list: branch and cut with HiGHS", _HIGHS_START),
        ):
            if time.monotonic() + start_up > self.deadline:
                break
            finding = search(wanted_ticks, relaxation, ceiling(), self.deadline)
            self.offer([kept[design] for design in finding.designs])
            if too_coarse():
                return False
            raise_bound(finding.bound)
            self.proved = finding.proved
            self.note(action, contenders())
            if self.proved:
                break
        return True


def _fine_stages(table: Knapsack, design: Indices) -> Indices:
    loss = table.values[design, LOSS]
    return np.flatnonzero(loss < _FINE * loss.sum()) if table.objective == LOSS else np.empty(0, np.intp)


def _distinct(table: Knapsack, ties: list[Indices]) -> list[Indices]:
    """The tied designs, less those that differ from another only in stages that will be solved again."""
    designs = {}
    for design in ties:
        coarse = design.copy()
        coarse[_fine_stages(table, design)] = -1
        designs[coarse.tobytes()] = design
    return list(designs.values())


def _refined(table: Knapsack, design: Indices, deadline: float) -> Indices:
    """Hold the stages that make up the loss, and share what is left among those too small to show in the sum."""
    fine = _fine_stages(table, design)
    if not len(fine) or time.monotonic() > deadline:
        return design
    options = np.flatnonzero(np.isin(table.stage, fine))
    caps = table.caps - table.totals(np.delete(design, fine))
    rest = _solve(
        Knapsack(table.values[options], np.searchsorted(fine, table.stage[options]), options, caps, LOSS), deadline
    )
    if rest.ids is None or not rest.proved:
        return design
    refined = design.copy()
    refined[fine] = rest.ids
    return refined


def _best_of(table: Knapsack, designs: list[Indices]) -> Indices | None:
    """The most reliable, and of those the cheapest; then the one that favours earlier stages."""
    best = None
    for design in sorted(designs, key=lambda design: (*table.totals(design)[LOSS + 1 :], *-design)):
        if best is None or _more_reliable(table, design, best):
            best = design
    return best


def _more_reliable(table: Knapsack, design: Indices, other: Indices) -> bool:
    """Compare two designs without the losses that they share, which would hide a small difference."""
    ours, theirs = (np.sort(table.values[choice, LOSS]) for choice in (design, other))
    differing = np.abs(ours - theirs) > TIE * theirs
    return bool(ours[differing].sum() < theirs[differing].sum() * (1 - TIE))

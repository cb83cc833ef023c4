"""Madaan's desirability table."""

import heapq
import math
import time
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from xlrel.model.allocation import Table, Value
from xlrel.model.chance import NEGLIGIBLE
from xlrel.model.errors import InputError
from xlrel.model.figures import rounded
from xlrel.model.problem import Problem, Stage
from xlrel.reliability.stage import losses, with_others
from xlrel.reliability.system import shown_chance
from xlrel.solvers.answer import Answer, NothingFound

_WIDEST = 30
"""With more stages than this, the step table gives only the stage that changed."""


def greedy(problem: Problem, deadline: float) -> Answer:
    """Add one unit at a time where it gains most per unit of cost (Madaan 1978, section 2.5.1).

    The desirability of stage j is F_j = [ln R_j(n_j + 1) − ln R_j(n_j)] / c_j, and the first stage wins a tie. The
    method stops at the target, or before the first unit that would break a limit. With one limit each step is optimal
    for its own cost, but the last may leave budget that a different design would use.
    """
    for stage in problem.stages:
        if len(stage.parts) > 1:
            raise InputError(
                "greedy needs one part per stage, and this is an alternative. Set Method to exact.",
                stage.parts[1].place,
            )
    weights, divisor = _weights(problem)
    ladders = [_Ladder(stage, float(np.dot(weights, stage.parts[0].use))) for stage in problem.stages]
    if not all(math.isfinite(ladder.loss) for ladder in ladders):
        raise NothingFound(proved=False, reason="Greedy starts from the smallest design, whose reliability is 0")
    # Fractions keep the running totals free of drift, and a small loss from vanishing as larger ones are taken off.
    use = [Fraction(total) for total in problem.use(problem.design_of([ladder.units for ladder in ladders]))]
    loss = sum((Fraction(ladder.loss) for ladder in ladders), Fraction())
    if problem.broken_limits([float(total) for total in use]):
        raise NothingFound(proved=True)

    queue = [(-ladder.desirability, index) for index, ladder in enumerate(ladders) if ladder.desirability]
    heapq.heapify(queue)
    rows = [_row(0, None, ladders, loss, use)]
    minimising = problem.minimised is not None
    while True:
        if minimising and problem.reaches_target(float(loss)):
            ending = "it has reached the target"
            break
        if not queue or time.monotonic() > deadline:
            ending = "the time limit has passed" if queue else "no stage can gain from another unit"
            break
        _, index = heapq.heappop(queue)
        ladder = ladders[index]
        use = [total + Fraction(extra) for total, extra in zip(use, ladder.stage.parts[0].use, strict=True)]
        if broken := problem.broken_limits([float(total) for total in use]):
            ending = f"another {ladder.stage.name} would break the {problem.limits[broken[0]].resource} limit"
            break
        loss += Fraction(ladder.next_loss) - Fraction(ladder.loss)
        ladder.climb()
        rows.append(_row(len(rows), ladder, ladders, loss, use))
        if ladder.desirability:
            heapq.heappush(queue, (-ladder.desirability, index))

    if minimising and not problem.reaches_target(float(loss)):
        raise NothingFound(proved=False, reason=f"Greedy stops short of the target, because {ending}")
    caption = (
        f"Each step adds a unit where the desirability F is largest: the gain in ln(reliability) per {divisor}. "
        f"The method stops because {ending}."
    )
    design = problem.design_of([ladder.units for ladder in ladders])
    return Answer(design, proved=False, gap=None, steps=Table(_header(problem), tuple(rows), caption))


def _weights(problem: Problem) -> tuple[list[float], str]:
    """What a gain is divided by: the one resource that matters, or with several limits the summed shares of each."""
    limits = problem.limits
    limited = [index for index, limit in enumerate(limits) if limit.amount is not None]
    if problem.minimised is not None or len(limited) == 1:
        only = limited[0] if problem.minimised is None else problem.minimised
        return [float(index == only) for index in range(len(limits))], f"unit of {limits[only].resource}"
    weights = [0.0 if limit.amount is None else 1 / max(limit.amount, 1e-100) for limit in limits]
    return weights, "share of the limits that the unit takes, summed over the limits"


class _Ladder:
    """A stage's present unit count, and what one more unit would do."""

    def __init__(self, stage: Stage, cost: float) -> None:
        self.stage, self.cost, self.units = stage, cost, stage.fewest_working
        self._losses = self._rising()
        self.loss, self.next_loss = next(self._losses), next(self._losses)

    def _rising(self) -> Iterator[float]:
        stage, start, size = self.stage, self.units, 16
        existing = [(stage.existing, stage.existing_unit)] if stage.existing else []
        while True:
            counts = np.arange(start, start + size)
            yield from losses(*with_others(stage.required, existing, counts, stage.parts[0].unit)).tolist()
            start, size = start + size, size * 2

    def climb(self) -> None:
        self.units += 1
        self.loss, self.next_loss = self.next_loss, next(self._losses)

    @property
    def desirability(self) -> float | None:
        """F, or None where the stage takes no more units."""
        if self.units == self.stage.max_units or self.loss <= NEGLIGIBLE or self.next_loss >= self.loss:
            return None
        return (self.loss - self.next_loss) / self.cost if self.cost else math.inf


def _header(problem: Problem) -> tuple[str, ...]:
    figures = ("Reliability", "Unreliability", *(limit.resource for limit in problem.limits))
    names = [stage.name for stage in problem.stages]
    if len(names) > _WIDEST:
        return ("Step", "Added to", "Units", *figures, "F")
    return ("Step", "Added to", *(f"Units: {name}" for name in names), *figures, *(f"F: {name}" for name in names))


def _row(
    step: int, added: _Ladder | None, ladders: list[_Ladder], loss: Fraction, use: list[Fraction]
) -> tuple[Value, ...]:
    shown: list[_Ladder | None] = [*ladders] if len(ladders) <= _WIDEST else [added]
    return (
        step,
        added.stage.name if added else None,
        *(ladder.units if ladder else None for ladder in shown),
        *shown_chance(float(loss)),
        *(rounded(float(total)) for total in use),
        *(ladder.desirability if ladder else None for ladder in shown),
    )

"""Reduce stages to options, each with a loss and a use of every resource. Past here a solver knows no parts."""

import math
import sys
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlrel.model.chance import NEGLIGIBLE
from xlrel.model.errors import InputError
from xlrel.model.problem import Design, Problem
from xlrel.reliability.stage import at_least, losses, with_others
from xlrel.solvers.series.knapsack import LOSS, TICKS, Floats, Indices, Knapsack

MOST_OPTIONS = 5_000_000
_FIRST_WIDTH = 16


@dataclass(frozen=True)
class Options:
    """The unit counts of every part, from the fewest that work up to a width.

    Where larger counts are allowed, the last one listed is *open*: it stands for them all, with its own use and no
    loss. Nothing that it stands for is better, so a best design that takes no open option is the best of all.
    """

    problem: Problem
    widths: Indices
    """How many counts are listed for each part. Parts are numbered stage by stage."""
    part: Indices
    stage: Indices
    count: Indices
    loss: Floats
    open: NDArray[np.bool_]

    def design(self, ids: Indices) -> Design:
        rows = np.array([part.row for stage in self.problem.stages for part in stage.parts])
        units = np.zeros(len(rows), np.intp)
        units[rows[self.part[ids]]] = self.count[ids]
        return tuple(units.tolist())

    def widened(self, ids: Indices) -> "Options":
        """List more counts wherever an open option is about as tempting as one that was taken."""
        tempting = self.open & (self.loss >= self.loss[ids[self.open[ids]]].min() * 1e-3)
        widths = self.widths.copy()
        widths[self.part[tempting]] *= 4
        return list_options(self.problem, widths)


def list_options(problem: Problem, widths: Indices | None = None) -> Options:
    """Every stage's options. Those that cannot work are left out, so a stage may have none."""
    pairs = [(index, stage, part) for index, stage in enumerate(problem.stages) for part in stage.parts]
    if widths is None:
        widths = np.full(len(pairs), _FIRST_WIDTH)
    index, fewest, most, required, existing, works, fails = np.array(
        [
            (
                index,
                stage.fewest_working,
                math.inf if stage.max_units is None else stage.max_units,
                stage.required,
                stage.existing,
                *part.unit,
            )
            for index, stage, part in pairs
        ]
    ).T
    most = np.where(works > 0, np.minimum(most, _most_affordable(problem)), fewest)
    sizes = np.clip(most - fewest + 1, 1, widths).astype(np.intp)
    if sizes.sum() > MOST_OPTIONS:
        raise InputError(
            f"the limits allow more unit counts than the {MOST_OPTIONS:,} that can be compared. Set Max units.",
            pairs[sizes.argmax()][2].place,
        )
    part = np.repeat(np.arange(len(pairs)), sizes)
    ends = np.cumsum(sizes)
    position = np.arange(len(part)) - (ends - sizes)[part]
    count = fewest.astype(np.intp)[part] + position

    reliability, unreliability = at_least(required[part], count + existing[part], works[part], fails[part])
    for number in np.flatnonzero(existing):
        _, stage, own_part = pairs[number]
        if stage.existing_unit != own_part.unit:
            own = slice(ends[number] - sizes[number], ends[number])
            others = [(stage.existing, stage.existing_unit)]
            reliability[own], unreliability[own] = with_others(stage.required, others, count[own], own_part.unit)
    loss = losses(reliability, unreliability)

    is_open = (position == sizes[part] - 1) & (count < most[part]) & (loss > NEGLIGIBLE)
    wanted = np.isfinite(loss) | is_open
    wanted[1:] &= (position[1:] == 0) | (loss[:-1] > NEGLIGIBLE)
    part = part[wanted]
    return Options(problem, widths, part, index.astype(np.intp)[part], count[wanted], loss[wanted], is_open[wanted])


def _unit_uses(problem: Problem) -> Floats:
    uses = [part.use for stage in problem.stages for part in stage.parts]
    return np.array(uses, float).reshape(len(uses), len(problem.limits))


def _amounts(problem: Problem) -> Floats:
    return np.array([math.inf if limit.amount is None else limit.amount for limit in problem.limits], float)


def _most_affordable(problem: Problem) -> Floats:
    """No more units of each part than this fit the limits, even with nothing else bought."""
    uses = _unit_uses(problem)
    with np.errstate(over="ignore"):
        counts = np.divide(_amounts(problem), uses, out=np.full(uses.shape, np.inf), where=uses > 0)
        most: Floats = np.floor(counts.min(axis=1, initial=np.inf) * (1 + 1e-9))
    return most


def as_knapsack(options: Options) -> tuple[Knapsack, float]:
    """The options as a knapsack, and the worth of one unit of its objective. Every stage must have an option."""
    problem = options.problem
    uses, amounts = _unit_uses(problem), _amounts(problem)
    order = _cost_first(problem)
    values = np.zeros((len(options.part), 1 + max(len(order), 1)))
    caps = np.full(values.shape[1], math.inf)
    values[:, LOSS] = np.where(options.open, 0.0, options.loss)
    objective, worth = LOSS, 1.0
    for column, resource in enumerate(order, start=1):
        values[:, column], caps[column], tick = _in_ticks(options, uses[:, resource], amounts[resource])
        if resource == problem.minimised and problem.settings.target:
            objective, worth = column, tick
            caps[LOSS] = problem.settings.target.loss * (1 + problem.loss_rounding)
    return Knapsack(values, options.stage, np.arange(len(values)), caps, objective), worth


def _cost_first(problem: Problem) -> list[int]:
    """The resources in the order that decides ties: the minimised one, or else Cost, then the rest as listed."""
    names = [limit.resource.casefold() for limit in problem.limits]
    return sorted(
        range(len(names)), key=lambda index: (index != problem.minimised, not names[index].startswith("cost"))
    )


def _in_ticks(options: Options, unit_use: Floats, amount: float) -> tuple[Floats, float, float]:
    """Each option's use and the limit as whole numbers, and the size of one tick.

    Typed amounts are counted exactly, in their last decimal place. Others, such as thirds, are rounded up to 2^-52 of
    the limit, and the limit makes room for that rounding.
    """
    use = unit_use[options.part] * options.count
    stage_starts = np.flatnonzero(np.diff(options.stage, prepend=-1))
    largest = min(amount, float(np.maximum.reduceat(use, stage_starts).sum()))
    noise = 2 * sys.float_info.epsilon
    for places in range(16):
        factor = 10.0**places
        if largest * factor > TICKS / 16:
            break
        scaled = unit_use * factor
        whole = np.rint(scaled)
        if (np.abs(scaled - whole) <= noise * scaled).all():
            cap = math.inf if amount > 2 * largest else math.floor(amount * factor * (1 + noise))
            return whole[options.part] * options.count, cap, 1 / factor
    if largest == 0:
        return np.sign(use), 0.0, 1.0
    cap = math.inf if amount > 2 * largest else math.floor(amount / largest * TICKS) + len(stage_starts) + 2
    return np.ceil(np.minimum(use, 2 * largest) / largest * TICKS), cap, largest / TICKS

"""Madaan's parametric Lagrange method."""

import math

import numpy as np

from xlrel.model.problem import Problem
from xlrel.solvers.answer import Answer
from xlrel.solvers.classic import assumptions as needs
from xlrel.solvers.classic.counts import Counts, Trace, nearest


def parametric(problem: Problem, deadline: float) -> Answer:
    """Minimise Σ φ^n within the budget, where φ = q / r, in closed form (Madaan 1978, section 3.3.1).

    n = a ln λ + b, with a = 1 / ln φ and b = a ln(−c / ln φ), rounded. While that is over budget, λ rises by 0.001.
    That step suits the work's costs; on another scale it is held between 1% and 25% of λ.
    """
    needs.require(
        problem, needs.MOST_RELIABLE, needs.IN_SERIES, needs.ONE_PART, needs.FIXED_RELIABILITY, needs.PARALLEL
    )
    needs.require(problem, needs.ALL_NEW, needs.FALLIBLE, needs.proportional, needs.ONE_LIMIT)
    counts, (resource,) = Counts(problem), problem.limited
    cost = counts.uses(np.ones(len(counts.rows)))[:, resource]
    for stage, reliability, own in zip(problem.stages, counts.works, cost, strict=True):
        if reliability <= 0.5 or not own:
            raise needs.Inapplicable("parametric", "reliabilities above 0.5 and costs above 0", stage.parts[0].place)
    counts.check_start()
    a = 1 / np.log(counts.fails / counts.works)
    b = a * np.log(-cost * a)
    multiplier = math.exp(max((problem.amounts[resource] - cost @ b) / (cost @ a), -700))
    trace = Trace(counts, ["Multiplier"])
    trace.add("Real counts", np.maximum(a * math.log(multiplier) + b, 0.0), multiplier)
    action, previous = "Round to the nearest", None
    while True:
        units = np.clip(nearest(a * math.log(multiplier) + b), counts.fewest, counts.most)
        if previous is None or (units != previous).any():
            trace.add(action, units, multiplier)
            if counts.fits(units):
                return trace.answer(
                    units, "A larger multiplier buys fewer units. Steps that change no count are left out."
                )
        action, previous = "Over budget: raise the multiplier", units
        multiplier += min(max(0.001, multiplier / 100), multiplier / 4)

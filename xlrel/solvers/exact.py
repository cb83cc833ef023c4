"""The best design, with its proof."""

import math
from dataclasses import dataclass

import numpy as np

from xlrel.model.allocation import Table
from xlrel.model.chance import Chance
from xlrel.model.figures import rounded
from xlrel.model.problem import Design, Problem
from xlrel.solvers.answer import Answer, NothingFound
from xlrel.solvers.options import as_knapsack, list_options
from xlrel.solvers.series.search import Solution, solve_knapsack

_CAPTION = (
    "The search narrows two figures: the best design found, and a bound that no design can beat. "
    "Where they meet, the design is proved optimal. An option is one unit count of one part."
)


def exact(problem: Problem, deadline: float) -> Answer:
    """Search until the best design is proved or the deadline passes, listing more unit counts as they are needed."""
    options = list_options(problem)
    fallback: tuple[float, Design] | None = None
    bound = 0.0
    while True:
        if len(np.unique(options.stage)) < len(problem.stages):
            raise NothingFound(proved=True)
        table, worth = as_knapsack(options)
        solution = solve_knapsack(table, deadline)
        measure = _Measure(problem, worth)
        bound = max(bound, solution.bound * worth)
        if solution.ids is None:
            break
        loss = math.fsum(options.loss[solution.ids])
        value = loss if problem.minimised is None else table.value(solution.ids) * worth
        design = options.design(solution.ids)
        closed = not options.open[solution.ids].any()
        if closed and solution.proved:
            return Answer(design, proved=True, gap=0.0, steps=measure.steps(solution, value, value))
        usable = problem.minimised is None or problem.reaches_target(loss)
        if usable and (fallback is None or value < fallback[0]):
            fallback = value, design
        if closed:
            break
        options = options.widened(solution.ids)
    if fallback is None:
        raise NothingFound(proved=solution.proved)
    value, design = fallback
    gap = max(1 - measure.shown(bound) / measure.shown(value), 0.0) if value else 0.0
    return Answer(design, proved=False, gap=gap, steps=measure.steps(solution, value, bound))


@dataclass(frozen=True)
class _Measure:
    """The objective in the user's terms: unreliability, or the minimised resource."""

    problem: Problem
    worth: float

    def shown(self, value: float) -> float:
        return rounded(Chance.of_loss(value).unreliability if self.problem.minimised is None else value)

    def steps(self, solution: Solution, value: float, bound: float) -> Table:
        def figure(ticks: float | None) -> float | None:
            return None if ticks is None else self.shown(ticks * self.worth)

        lines = [(step.action, step.options, figure(step.best), figure(step.bound)) for step in solution.steps]
        ending = "Proved: no design is better" if bound >= value else "Stopped before the proof was complete"
        name = self.problem.settings.minimise or "unreliability"
        rows = [*lines, (ending, None, self.shown(value), self.shown(bound))]
        return Table(
            ("Step", "Action", "Options left", f"Best {name}", f"Bound on {name}"),
            tuple((number, *row) for number, row in enumerate(rows, start=1)),
            _CAPTION,
        )

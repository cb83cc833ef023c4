"""The best design among options, listing more unit counts as they are needed."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from xlrel.model.allocation import Table
from xlrel.model.chance import Chance
from xlrel.model.figures import rounded
from xlrel.model.problem import Design, Problem
from xlrel.reliability.system import design_loss
from xlrel.solvers.answer import Answer, NothingFound
from xlrel.solvers.menu import Menu, as_knapsack
from xlrel.solvers.options import Options, TooManyOptions, list_options
from xlrel.solvers.series.search import Solution, Step, solve_knapsack
from xlrel.solvers.structured.modules import Curves
from xlrel.solvers.structured.search import solve_structure

_CAPTION = (
    "The search narrows two figures: the best design found, and a bound that no design can beat. "
    "Where they meet, the design is proved optimal. An option is one way to build one stage."
)


def search_menu(problem: Problem, menu: Menu, deadline: float, curves: Curves | None = None) -> Solution:
    """Its figures are losses, or amounts of the minimised resource."""
    table, worth = as_knapsack(problem, menu)
    if problem.structure is None:
        solution = solve_knapsack(table, deadline)
    else:
        solution = solve_structure(problem, menu, table, curves, deadline)
    tick = float(worth[table.objective])
    steps = (
        step._replace(best=step.best and step.best * tick, bound=step.bound and step.bound * tick)
        for step in solution.steps
    )
    return replace(solution, bound=solution.bound * tick, steps=tuple(steps))


def best_options(problem: Problem, deadline: float) -> Answer:
    return until_closed(problem, deadline, lambda options: search_menu(problem, options.menu, deadline, options.curves))


def until_closed(problem: Problem, deadline: float, search: Callable[[Options], Solution]) -> Answer:
    """Search, and widen the lists, until the best design takes no open option."""
    options = list_options(problem)
    best: tuple[float, Design, Problem] | None = None
    bound, whole, rounds = 0.0, True, 0
    while options.complete:
        solution = search(options)
        bound = max(bound, solution.bound) if whole else bound
        if solution.ids is None:
            break
        closed = not options.lines.open[solution.ids].any()
        if (ids := options.closed(solution.ids)) is not None:
            design, settled = options.design(ids), options.settled(ids)
            loss = math.fsum(options.menu.loss[ids]) if problem.structure is None else design_loss(settled, design)
            value = loss if problem.minimised is None else settled.use(design)[problem.minimised]
            if closed and solution.proved and whole:
                return Answer(design, True, 0.0, proof_table(problem, solution.steps, value, value), settled)
            if (problem.minimised is None or problem.reaches_target(loss)) and (best is None or value < best[0]):
                best = value, design, settled
        late = time.monotonic() > deadline
        if closed or (late and best):
            break
        try:
            rounds += late
            options, whole = (options.only_closed(), False) if rounds > 4 else (options.widened(solution.ids), True)
        except TooManyOptions:
            if problem.minimised is not None and best is None:
                raise
            options, whole = options.only_closed(), False
    else:
        solution = Solution(None, math.inf, proved=True)
    if best is None:
        raise NothingFound(proved=solution.proved and whole)
    value, design, settled = best
    steps = proof_table(problem, solution.steps, value, bound)
    return Answer(design, False, gap_between(problem, value, bound), steps, settled)


def _shown(problem: Problem, value: float) -> float:
    """The objective in the user's terms: unreliability, or the minimised resource."""
    return rounded(Chance.of_loss(value).unreliability if problem.minimised is None else value)


def gap_between(problem: Problem, value: float, bound: float) -> float:
    return max(1 - _shown(problem, max(bound, 0.0)) / _shown(problem, value), 0.0) if value else 0.0


def proof_table(
    problem: Problem, steps: tuple[Step, ...], value: float, bound: float, caption: str = _CAPTION
) -> Table:
    ending = "Proved: no design is better" if bound >= value else "Stopped before the proof was complete"
    name = problem.settings.minimise or f"un{problem.settings.measure}"
    lines = enumerate([*steps, Step(ending, None, value, bound)], start=1)
    return Table(
        ("Step", "Action", "Options left", f"Best {name}", f"Bound on {name}"),
        tuple(
            (at, *step[:2], *(x if x is None else _shown(problem, max(x, 0.0)) for x in step[2:])) for at, step in lines
        ),
        caption,
    )

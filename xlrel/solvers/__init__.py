"""Problem in, allocation out."""

import time
from collections.abc import Callable

from xlrel.model.allocation import Allocation, Table
from xlrel.model.errors import Infeasible, InputError
from xlrel.model.problem import Problem
from xlrel.reliability.system import assess
from xlrel.solvers.answer import Answer, NothingFound
from xlrel.solvers.classic.greedy import greedy
from xlrel.solvers.exact import exact
from xlrel.solvers.shortfall import beyond_the_parts, explain, smallest_design

METHODS: dict[str, Callable[[Problem, float], Answer]] = {"exact": exact, "greedy": greedy}
"""Each takes a problem and a deadline on the monotonic clock."""

_EXPLAINING_TIME = 5.0


def solve(problem: Problem) -> Allocation:
    """Find a design by the problem's method."""
    deadline = time.monotonic() + problem.settings.time_limit
    _refuse_free_parts(problem)
    if problem.minimised is not None and (reason := beyond_the_parts(problem)):
        raise Infeasible(reason)
    try:
        answer = METHODS[problem.settings.method](problem, deadline)
    except NothingFound as failure:
        answer = _without_a_working_design(problem, failure, min(deadline, time.monotonic() + _EXPLAINING_TIME))
    return assess(problem, answer.design, "optimal" if answer.proved else "feasible", answer.gap, answer.steps)


def check(problem: Problem) -> None:
    """Raise for whatever is known to be wrong without a search."""
    if not _is_only_to_evaluate(problem):
        _refuse_free_parts(problem)


def evaluate(problem: Problem) -> Allocation:
    """The figures of the design in the Units column."""
    return assess(problem, problem.given_design(), "evaluated")


def solve_or_evaluate(problem: Problem) -> Allocation:
    """What a workbook asks for: the best design, or with a given design and nothing to optimise, its figures."""
    return evaluate(problem) if _is_only_to_evaluate(problem) else solve(problem)


def _is_only_to_evaluate(problem: Problem) -> bool:
    return problem.has_given_design and not problem.limited and problem.minimised is None


def _refuse_free_parts(problem: Problem) -> None:
    """More of a free part is always better, so without a cap there is no best design."""
    counted = [i for i, limit in enumerate(problem.limits) if limit.amount is not None or i == problem.minimised]
    for stage, part in problem.rows:
        if stage.max_units is None and all(part.unit) and not any(part.use[index] for index in counted):
            if not counted:
                raise InputError(
                    "Nothing limits the design. Give a limit, such as Cost 100, in the Limits table or with --limit."
                )
            names = " or ".join(problem.limits[index].resource for index in counted)
            raise InputError(
                f"this part uses no {names}, so more of it is always better. Give its use, or set Max units.",
                part.place,
            )


def _without_a_working_design(problem: Problem, failure: NothingFound, deadline: float) -> Answer:
    """Raise the reason; or, where designs fit but each has reliability 0, return the cheapest."""
    if not failure.proved and not str(failure):
        raise InputError("No design was found within the time limit, though there may be one. Raise Time limit.")
    if not failure.proved:
        try:
            exact(problem, deadline)
        except NothingFound as second:
            failure = second if second.proved else failure
    if not failure.proved:
        raise InputError(f"{failure}. Set Method to exact.")
    design = smallest_design(problem, deadline) if problem.minimised is None else None
    if design is None:
        raise Infeasible(explain(problem, deadline))
    steps = Table(("Step", "Action"), ((1, "No design that fits can work, so all tie: take the cheapest"),))
    return Answer(design, proved=True, gap=0.0, steps=steps)

"""Solve any structure: merge its modules, then treat what is left as a series or search its decision diagram."""

import math
import time
from dataclasses import replace

import numpy as np

from xlrel.model.chance import Chance, Indices
from xlrel.model.problem import Problem
from xlrel.model.structure import stages_in
from xlrel.reliability.compiling import compiled
from xlrel.solvers.menu import Menu
from xlrel.solvers.series.knapsack import COST, LOSS, TIE, Knapsack
from xlrel.solvers.series.search import Solution, Step, solve_knapsack
from xlrel.solvers.structured.branching import Best, Search
from xlrel.solvers.structured.modules import Curves, Modules

_WORTH_MERGING = 300_000
_PATIENCE = 3_000_000
"""Nodes before the search pauses to improve its best design."""
_MANY = 12
_NOTHING = Solution(None, math.inf, proved=True)


def solve_structure(problem: Problem, menu: Menu, table: Knapsack, curves: Curves | None, deadline: float) -> Solution:
    modules = Modules(problem, menu, table, curves)
    if modules.possible:
        modules.merge(_WORTH_MERGING, deadline)
    if not modules.possible:
        return _NOTHING
    lists = modules.in_series
    if lists is not None:
        solution = _as_series(modules, lists, table, deadline)
    elif table.objective == LOSS:
        solution = _most_reliable(modules, deadline)
    else:
        solution = _cheapest(modules, Chance.of_loss(table.caps[LOSS]), deadline)
    left = sum(len(modules.lists[number]) for number in set(stages_in(modules.root)))
    first = Step("Drop dominated options, and merge stages that form a self-contained group", left, None, None)
    return replace(solution, steps=(first, *solution.steps))


def _ids(modules: Modules, picks: dict[int, int]) -> Indices:
    options = {stage: own for at, pick in picks.items() for stage, own in modules.lists[at].options(pick).items()}
    return np.array([options[stage] for stage in sorted(options)])


def _as_series(modules: Modules, numbers: list[int], table: Knapsack, deadline: float) -> Solution:
    lists = [modules.lists[number] for number in numbers]
    picks = [np.flatnonzero(own.works > 0)[::-1] for own in lists]
    if not all(map(len, picks)):
        return _NOTHING
    values = np.vstack([np.column_stack([own.loss, own.extra])[kept] for own, kept in zip(lists, picks, strict=True)])
    values[: len(picks[0]), COST:] += modules.floor
    stage = np.repeat(np.arange(len(lists)), list(map(len, picks)))
    caps = table.caps[[LOSS, *modules.columns]]
    solution = solve_knapsack(Knapsack(values, stage, np.arange(len(stage)), caps, table.objective), deadline)
    if solution.ids is None:
        return solution
    return replace(solution, ids=_ids(modules, dict(zip(numbers, np.concatenate(picks)[solution.ids], strict=True))))


def _search(modules: Modules, cost: float, failing: bool, best: Best, deadline: float) -> Search:
    """A search that has had its first look for a good design."""
    lists = {number: modules.lists[number] for number in stages_in(modules.root)}
    search = Search(compiled(modules.root), lists, np.append(cost, modules.slack[1:]), failing, best)
    if len(lists) > _MANY:
        search.climb(deadline)
    search.dive(deadline)
    return search


def _finish(search: Search, deadline: float) -> bool:
    if search.run(min(deadline, (3 * time.monotonic() + deadline) / 4), _PATIENCE):
        return True
    search.improve((time.monotonic() + deadline) / 2)
    return search.run(deadline)


def _most_reliable(modules: Modules, deadline: float) -> Solution:
    failing = True
    search = _search(modules, modules.slack[0], failing, Best(math.inf, math.inf, {}), deadline)
    if search.best.score > 0.999:
        failing = False
        search = _search(modules, modules.slack[0], failing, Best(-1e-300, math.inf, {}), deadline)

    def step(action: str) -> Step:
        chance = Chance.of_failing if failing else lambda score: Chance.of_working(-score)
        best, bound = (chance(min(score, 1.0)).loss for score in (search.best.score, search.bound))
        return Step(action, None, best if search.best.picks else None, bound)

    first = step("Find a good design by beam search")
    proved = _finish(search, deadline)
    last = step(f"Branch and bound on the decision diagram: {search.nodes:,} nodes")
    ids = _ids(modules, search.best.picks) if search.best.picks else None
    return Solution(ids, last.bound or 0.0, proved, (first, last))


def _cheapest(modules: Modules, target: Chance, deadline: float) -> Solution:
    """Bisect on the cost, asking each time whether any design within it reaches the target."""
    failing = target.unreliability < 0.999
    score = target.unreliability if failing else -target.reliability
    enough = Best(score - TIE * abs(score), math.inf, {})  # a search allows a tie's worth beyond it
    best, impossible, floor = enough, -1.0, float(modules.floor[0])
    steps = []
    for proving, action in ((False, "Bisect on the cost with beam searches"), (True, "Rule out every lower cost")):
        low, turn = impossible, 0
        while (high := min(best.cost - 1, modules.slack[0])) > low and (not turn or time.monotonic() < deadline):
            if not proving and best.picks and high - low < best.cost / 200:
                break
            cost = high if not best.picks or (proving and turn % 2 == 0) else math.ceil((low + high) / 2)
            search = _search(modules, cost, failing, enough, deadline)
            complete = proving and not search.best.picks and _finish(search, deadline)
            if search.best.picks:
                best = search.best
            elif complete or not proving:
                low, impossible = cost, cost if proving else impossible
            turn += 1
        steps.append(Step(action, None, floor + best.cost if best.picks else None, floor + impossible + 1))
    proved = impossible >= min(best.cost - 1, modules.slack[0])
    if proved and best.picks:  # of the cheapest, the most reliable
        search = _search(modules, best.cost, failing, best, deadline)
        search.run(deadline)
        best = search.best
    return Solution(_ids(modules, best.picks) if best.picks else None, floor + impossible + 1, proved, tuple(steps))

"""The figures of a whole design."""

import math
from collections.abc import Iterable

from xlrel.model.allocation import Allocation, Status, Table
from xlrel.model.chance import NEGLIGIBLE, Chance
from xlrel.model.figures import amount_text, rounded
from xlrel.model.problem import Design, Problem
from xlrel.reliability.stage import groups_of, stage_chances

_NO_STEPS = Table(("Step",), ())


def series_loss(stages: Iterable[Chance]) -> float:
    return math.fsum(stage.loss for stage in stages)


def design_loss(problem: Problem, design: Design) -> float:
    """−ln of a design's reliability."""
    return series_loss(stage_chances(problem.stages, design))


def shown_chance(loss: float) -> Chance:
    """The chance for a loss without binary noise, so that a design exactly on a target shows the target."""
    reliability, unreliability = Chance.of_loss(loss)
    return Chance(rounded(reliability), rounded(unreliability))


def assess(
    problem: Problem, design: Design, status: Status, gap: float | None = None, steps: Table = _NO_STEPS
) -> Allocation:
    """Work out a design's figures afresh from the problem, whatever found it."""
    stages = stage_chances(problem.stages, design)
    loss = series_loss(stages)
    totals = problem.use(design)
    broken = problem.broken_limits(totals)
    on_target = problem.reaches_target(loss)
    if status != "evaluated" and (broken or (problem.minimised is not None and not on_target)):
        raise AssertionError(f"{problem.settings.method} produced a design that breaks a limit or misses the target")

    use = []
    warnings = [*problem.warnings, *_stage_warnings(problem, design, stages)]
    for index, (limit, total) in enumerate(zip(problem.limits, totals, strict=True)):
        fitting = limit.amount is not None and index not in broken
        use.append(min(rounded(total), limit.amount or 0.0) if fitting else rounded(total))
        if index in broken:
            over = f"{limit.resource} {amount_text(total)}, over the limit of {amount_text(limit.amount or 0.0)}"
            warnings.append(f"This design uses {over}.")
    if problem.settings.target and not on_target:
        warnings.append(f"This design misses the target of {amount_text(problem.settings.target.reliability)}.")
    return Allocation(problem, design, status, gap, shown_chance(loss), stages, tuple(use), steps, tuple(warnings))


def _stage_warnings(problem: Problem, design: Design, chances: tuple[Chance, ...]) -> list[str]:
    dead, saturated = [], []
    for stage, chance in zip(problem.stages, chances, strict=True):
        if chance.reliability == 0:
            dead.append(stage.name)
        elif chance.unreliability <= NEGLIGIBLE and all(unit.unreliability for _, unit in groups_of(stage, design)):
            saturated.append(stage.name)
    warnings = []
    if dead:
        warnings.append(f"Reliability is 0, because too few units can work in {_some(dead)}.")
    if saturated:
        warnings.append(
            f"Unreliability is below {NEGLIGIBLE:g} in {_some(saturated)}. Smaller numbers cannot be held, "
            "so further units there count as no gain. Check the limits, or set Max units."
        )
    return warnings


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def baseline(problem: Problem) -> Design:
    """The design that an optimum is compared with: the given one, or else the smallest that can work."""
    if problem.has_given_design:
        return problem.given_design()
    return problem.design_of([max(stage.required - stage.existing, 0) for stage in problem.stages])

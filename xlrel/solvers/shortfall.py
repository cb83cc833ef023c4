"""When nothing meets the limits and the target: say which fails, and what would be enough."""

from dataclasses import replace

from xlrel.model.chance import Chance
from xlrel.model.figures import amount_text, short_of
from xlrel.model.problem import Design, Limit, Problem
from xlrel.reliability.system import design_loss
from xlrel.solvers.answer import Answer, NothingFound
from xlrel.solvers.exact import exact


def smallest_design(problem: Problem, deadline: float) -> Design | None:
    """The cheapest design that fits the limits, whether or not it can work."""
    answer = _attempt(_any_design(problem), problem.limits, None, deadline)
    return answer.design if answer else None


def explain(problem: Problem, deadline: float) -> str:
    """One line on why a problem has no answer."""
    if problem.minimised is None:
        return _limits_too_tight(problem, deadline)
    assert problem.settings.target
    best = _attempt(problem, problem.limits, None, deadline)
    failure = f"No design within the limits reaches the target of {amount_text(problem.settings.target.reliability)}"
    if best and best.proved:
        reached = Chance.of_loss(design_loss(problem, best.design))
        failure += f": the best reaches {short_of(reached, problem.settings.target)}"
    return f"{failure}. {_remedy(problem, deadline) or 'Raise the limits, or lower the target.'}"


def _limits_too_tight(problem: Problem, deadline: float) -> str:
    stages = problem.stages
    least = [
        sum(stage.min_units * min(part.use[index] for part in stage.parts) for stage in stages)
        for index in range(len(problem.limits))
    ]
    remedy = _remedy(_any_design(problem), deadline) or "Raise the limits."
    needs = [
        f"{problem.limits[index].resource} {amount_text(least[index])}, "
        f"and the limit is {amount_text(problem.limits[index].amount or 0.0)}"
        for index in problem.broken_limits(least)
    ]
    if not needs:
        return f"No design fits: each limit can be met alone, but no choice of parts meets them all. {remedy}"
    smallest = "one unit per stage" if all(stage.min_units == 1 for stage in stages) else "the smallest design"
    return f"No design fits: {smallest} already needs {'; it needs '.join(needs)}. {remedy}"


def beyond_the_parts(problem: Problem) -> str | None:
    """Why no budget at all would reach the target, if that is so."""
    target = problem.settings.target
    assert target
    units = [0] * len(problem.rows)
    stages = []
    for stage in problem.stages:
        part = min(stage.parts, key=lambda part: (part.unit.unreliability, -part.unit.reliability))
        # Without a cap, any part that can work at all brings its stage as near to 1 as a target below 1 asks.
        if stage.max_units is None and part.unit.reliability and target.unreliability:
            continue
        units[part.row] = max(stage.fewest_working, stage.required) if stage.max_units is None else stage.max_units
        stages.append(stage)
    if not stages:
        return None
    design = tuple(units)
    loss = design_loss(replace(problem, stages=tuple(stages)), design)
    if problem.reaches_target(loss) and (loss < target.loss or len(stages) == len(problem.stages) or not loss):
        return None
    weakest = max(stages, key=lambda stage: design_loss(replace(problem, stages=(stage,)), design))
    failure = f"No design reaches the target of {amount_text(target.reliability)}"
    if not target.unreliability:
        return f"{failure}: {weakest.name} can fail however many units it has. Set a target below 1."
    best = short_of(Chance.of_loss(loss), target)
    if not any(part.unit.reliability for part in weakest.parts):
        return f"{failure}: the units of {weakest.name} have reliability 0. Give it a part that can work."
    return (
        f"{failure}: Max units holds reliability to {best} at any cost. "
        f"Raise Max units, first for {weakest.name}, or lower the target."
    )


def _remedy(problem: Problem, deadline: float) -> str | None:
    """The limits that would be enough: each one that would do alone, or else several together."""
    limits = problem.limits
    limited = [index for index, limit in enumerate(limits) if limit.amount is not None]

    def raised(index: int, design: Design) -> str:
        limit, needed = limits[index], problem.use(design)[index]
        return f"{limit.resource} from {amount_text(limit.amount or 0.0)} to {amount_text(needed)}"

    def lifting(lifted: list[int]) -> Answer | None:
        kept = tuple(Limit(limit.resource, None) if index in lifted else limit for index, limit in enumerate(limits))
        return _attempt(problem, kept, limits[lifted[0]].resource, deadline)

    alone = [raised(index, answer.design) for index in limited if (answer := lifting([index]))]
    if alone:
        return f"Raising {', or '.join(alone)} would be enough."
    if len(limited) > 1 and (answer := lifting(limited)):
        together = [raised(index, answer.design) for index in problem.broken_limits(problem.use(answer.design))]
        return f"Raising {' and '.join(together)} would be enough."
    return None


def _any_design(problem: Problem) -> Problem:
    """The same purchases with reliability set aside: the fewest units allowed, in stages that cannot fail."""
    certain = Chance(1.0, 0.0)
    stages = tuple(
        replace(stage, required=1, existing=1, existing_unit=certain, max_units=stage.min_units)
        for stage in problem.stages
    )
    return replace(problem, stages=stages, settings=replace(problem.settings, target=Chance(0.5, 0.5)))


def _attempt(problem: Problem, limits: tuple[Limit, ...], minimise: str | None, deadline: float) -> Answer | None:
    settings = replace(problem.settings, minimise=minimise)
    try:
        return exact(replace(problem, limits=limits, settings=settings), deadline)
    except NothingFound:
        return None

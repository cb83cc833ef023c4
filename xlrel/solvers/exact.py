"""The best design, with its proof."""

from xlrel.model.problem import Problem
from xlrel.solvers.answer import Answer
from xlrel.solvers.discrete import best_options
from xlrel.solvers.joint.caps import settled_at_caps
from xlrel.solvers.joint.search import best_jointly


def exact(problem: Problem, deadline: float) -> Answer:
    """Search until the best design is proved or the deadline passes."""
    simpler = settled_at_caps(problem)
    return best_jointly(simpler, deadline) if simpler.choosing else best_options(simpler, deadline)

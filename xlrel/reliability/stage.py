"""The chance that at least k of a stage's units work.

Every figure is a sum of positive terms, so reliability and unreliability each keep their digits however small.
"""

import bisect
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlrel.model.chance import Chance
from xlrel.model.problem import Design, Stage

Floats = NDArray[np.float64]
Group = tuple[int, Chance]
"""So many identical units."""


def at_least(required: ArrayLike, count: ArrayLike, works: ArrayLike, fails: ArrayLike) -> tuple[Floats, Floats]:
    """Reliability and unreliability of k-out-of-n groups of identical units, element by element."""
    k, n, r, q = np.broadcast_arrays(*(np.atleast_1d(np.asarray(x, float)) for x in (required, count, works, fails)))
    with np.errstate(divide="ignore", invalid="ignore", under="ignore"):
        log_all_fail = np.where(n > 0, n * np.where(q < 0.5, np.log(q), np.log1p(-r)), 0.0)
        reliability = -np.expm1(log_all_fail)
        unreliability = np.where(q <= 0.5, q**n, np.exp(log_all_fail))
    several = (k > 1) & (n >= k)
    if several.any():
        reliability[several], unreliability[several] = _binomial_tails(k[several], n[several], r[several], q[several])
    reliability[n < k], unreliability[n < k] = 0.0, 1.0
    reliability[k <= 0], unreliability[k <= 0] = 1.0, 0.0
    return reliability, unreliability


def _binomial_tails(k: Floats, n: Floats, r: Floats, q: Floats) -> tuple[Floats, Floats]:
    """R = I_r(k, n − k + 1), always evaluated at the smaller of r and q, which is the one with all its digits."""
    from scipy.special import betainc, betaincc

    good = q < r
    arguments = np.where(good, n - k + 1, k), np.where(good, k, n - k + 1), np.minimum(r, q)
    lower, upper = betainc(*arguments), betaincc(*arguments)
    return np.where(good, upper, lower), np.where(good, lower, upper)


def _exactly(group: Group, below: int) -> Floats:
    """The chance that exactly 0, 1, … units of a group work, stopping short of `below`."""
    count, (works, fails) = group
    terms = np.zeros(min(count + 1, below))
    if works == 0 or fails == 0:
        certain = count if works else 0
        terms[certain : certain + 1] = 1.0
        return terms
    log_works, log_fails = -Chance(works, fails).loss, -Chance(fails, works).loss
    ways = 1
    for working in range(len(terms)):
        terms[working] = math.exp(math.log(ways) + working * log_works + (count - working) * log_fails)
        ways = ways * (count - working) // (working + 1)
    return terms


def with_others(required: int, others: Sequence[Group], counts: ArrayLike, unit: Chance) -> tuple[Floats, Floats]:
    """Reliability and unreliability for each count of `unit`, when they work beside other groups."""
    counts = np.atleast_1d(np.asarray(counts, float))
    so_far = np.ones(1)  # the chance that exactly 0, 1, … of the others work, while that is too few
    enough = 0.0
    for group in others:
        enough += float(so_far @ at_least(required - np.arange(len(so_far)), group[0], *group[1])[0])
        so_far = np.convolve(so_far, _exactly(group, required))[:required]
    reliability, unreliability = np.full(len(counts), enough), np.zeros(len(counts))
    for working in np.flatnonzero(so_far):
        works, fails = at_least(required - working, counts, *unit)
        reliability += so_far[working] * works
        unreliability += so_far[working] * fails
    return np.minimum(reliability, 1.0), np.minimum(unreliability, 1.0)


def k_out_of_n(required: int, groups: Sequence[Group]) -> Chance:
    """The chance that at least `required` units work, among groups that may differ."""
    *others, (count, unit) = groups
    reliability, unreliability = with_others(required, others, count, unit)
    return Chance(float(reliability[0]), float(unreliability[0]))


def fewest_units(required: int, unit: Chance, target: Chance) -> int | None:
    """The fewest identical units whose k-out-of-n group reaches a target; one exactly on it does."""

    def reaches(count: int) -> bool:
        return k_out_of_n(required, [(count, unit)]).loss <= target.loss * (1 + 1e-13)

    most = 10**15
    return bisect.bisect_left(range(most), True, lo=required, key=reaches) if reaches(most) else None


def groups_of(stage: Stage, design: Design) -> list[Group]:
    """A stage's units under a design, existing ones included, with equal units counted together."""
    counts = {stage.existing_unit: stage.existing} if stage.existing else {}
    for part in stage.parts:
        if design[part.row]:
            counts[part.unit] = counts.get(part.unit, 0) + design[part.row]
    return [(count, unit) for unit, count in counts.items()] or [(0, stage.parts[0].unit)]


def stage_chances(stages: Sequence[Stage], design: Design) -> tuple[Chance, ...]:
    """Each stage's chance of working under a design."""
    groups = [groups_of(stage, design) for stage in stages]
    # One call serves every stage of identical units, which is most of them.
    firsts = np.array([(stage.required, own[0][0], *own[0][1]) for stage, own in zip(stages, groups, strict=True)])
    works, fails = at_least(*firsts.T)
    return tuple(
        Chance(reliability, unreliability) if len(own) == 1 else k_out_of_n(stage.required, own)
        for stage, own, reliability, unreliability in zip(stages, groups, works.tolist(), fails.tolist(), strict=True)
    )


def losses(reliability: Floats, unreliability: Floats) -> Floats:
    """−ln R, element by element."""
    with np.errstate(divide="ignore"):
        return np.where(unreliability < 0.5, -np.log1p(-unreliability), -np.log(reliability))

"""The right answers by brute force in exact fractions. Shares no code with xlrel."""

import itertools
import math
from fractions import Fraction


def fraction(value):
    return Fraction(str(value))


def unit_reliability(row):
    return fraction(row["Reliability"]) if "Reliability" in row else 1 - fraction(row["Unreliability"])


def at_least(required, reliabilities):
    """Build up the distribution of the number of working units, one unit at a time."""
    working = [Fraction(1)]
    for r in reliabilities:
        working = [a * (1 - r) + b * r for a, b in zip([*working, 0], [0, *working], strict=True)]
    return sum(working[required:], Fraction(0))


def by_stage(rows):
    stages = {}
    for index, row in enumerate(rows):
        stages.setdefault(row.get("Stage", index), []).append(index)
    return list(stages.values())


def stage_reliability(rows, indices, units):
    first = rows[indices[0]]
    old = fraction(first["Existing reliability"]) if "Existing reliability" in first else unit_reliability(first)
    bought = [unit_reliability(rows[index]) for index in indices for _ in range(units[index])]
    return at_least(first.get("Required", 1), [old] * first.get("Existing", 0) + bought)


def reliability(rows, units):
    return math.prod(stage_reliability(rows, indices, units) for indices in by_stage(rows))


def use(rows, units, resource):
    return sum(fraction(row[resource]) * count for row, count in zip(rows, units, strict=True))


def fits(rows, units, limits):
    return all(limit is None or use(rows, units, name) <= fraction(limit) for name, limit in limits.items())


def designs(rows, limits):
    """Every design that fits, with its reliability. Each stage needs Max units or a limit that bounds it."""
    choices = []
    for indices in by_stage(rows):
        first = rows[indices[0]]
        least = first.get("Min units", max(first.get("Required", 1) - first.get("Existing", 0), 0))
        own = []
        for index in indices:
            for count in itertools.count(least):
                units = [count * (index == other) for other in range(len(rows))]
                if count > first.get("Max units", math.inf) or not fits(rows, units, limits):
                    break
                own.append((units, stage_reliability(rows, indices, units)))
        choices.append(own)
    for choice in itertools.product(*choices):
        units = [sum(counts) for counts in zip(*(units for units, _ in choice), strict=True)]
        if fits(rows, units, limits):
            yield units, math.prod(value for _, value in choice)

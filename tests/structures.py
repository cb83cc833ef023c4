"""Seeded random structures, each with a plain test of whether a set of working stages makes it work."""

import itertools
import math


def expression(rng, names, depth=0):
    if depth == 3 or (depth and rng.random() < 0.45):
        name = rng.choice(names)
        return name, lambda up: name in up
    kind = rng.choice(["series", "parallel", "series", "parallel", "kofn", "bridge"])
    count = 5 if kind == "bridge" else rng.randint(2, 3)
    texts, tests = zip(
        *(expression(rng, names, depth + 1 + (kind == "bridge" and depth < 2)) for _ in range(count)), strict=True
    )
    k = {"series": count, "parallel": 1}.get(kind) or rng.randint(1, count)

    def works(up):
        states = [test(up) for test in tests]
        if kind != "bridge":
            return sum(states) >= k
        a, b, c, d, e = states
        return (a and b) or (d and e) or (a and c and e) or (b and c and d)

    return f"{kind}({f'{k}, ' * (kind == 'kofn')}{', '.join(texts)})", works


def network(rng, names):
    """Each stage's ends, such that junctions 0 and 1 can be joined; and the test."""
    while True:
        ends = {name: (rng.randrange(5), rng.randrange(5)) for name in names}

        def works(up, ends=ends):
            reached = {0}
            for _ in ends:
                reached |= {end for name in up if reached & set(ends[name]) for end in ends[name]}
            return 1 in reached

        if works(set(names)):
            return ends, works


def failing_sets(names, works):
    subsets = (set(up) for size in range(len(names) + 1) for up in itertools.combinations(names, size))
    return [up for up in subsets if not works(up)]


def unreliability(failing, reliabilities):
    return sum(math.prod(r if name in up else 1 - r for name, r in reliabilities.items()) for up in failing)

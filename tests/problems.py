"""Problems for the tests: the published ones, and seeded random ones."""

import random

from tests import oracle

HI_FI = [
    {"Stage": "Stage 1", "Reliability": 0.9, "Existing": 2, "Cost": 40, "Weight": 2},
    {"Stage": "Stage 2", "Reliability": 0.85, "Existing": 1, "Cost": 20, "Weight": 1},
    {"Stage": "Stage 3", "Reliability": 0.95, "Existing": 2, "Cost": 30, "Weight": 3},
]
"""Bhattacharya & Roychowdhury (2015)."""


def series(reliabilities, costs, **columns):
    table = {"Reliability": reliabilities, "Cost": costs, **columns}
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def small(seed):
    """A problem small enough to enumerate, with ties, tiny unreliabilities, and limits that some design just meets."""
    rng = random.Random(seed)
    resources = ["Cost", "Weight", "Volume"][: rng.randint(1, 3)]
    places = rng.choice([0, 1, 2])
    tiny_share = rng.choice([0, 0.4, 1])
    rows, some_design = [], []
    for stage in range(rng.randint(1, 5)):
        parts = 2 if rng.random() < 0.2 else 1
        for part in range(parts):
            row = {"Stage": f"S{stage}", "Part": f"P{part}"}
            if rng.random() < tiny_share:
                row["Unreliability"] = rng.choice([1e-9, 1e-9, 3e-9, 1e-6, 2.5e-4])
            else:
                row["Reliability"] = rng.choice([0.9, 0.9, 0.99, 0.8, round(rng.uniform(0.3, 0.99), 3)])
            row |= {name: round(rng.uniform(0.6, 6), places) for name in resources}
            if part == 0:
                if rng.random() < 0.3:
                    row["Required"] = rng.randint(2, 3)
                if rng.random() < 0.3:
                    row["Existing"] = rng.randint(1, 2)
                    if rng.random() < 0.5:
                        row["Existing reliability"] = rng.choice([0.7, 0.95])
                least = max(row.get("Required", 1) - row.get("Existing", 0), 0)
                if rng.random() < 0.2:
                    least = row["Min units"] = least + 1
                row["Max units"] = least + rng.randint(0, 4)
            some_design.append(0 if part else rng.randint(least, row["Max units"]))
            rows.append(row)
    stretch = rng.choice([1, 1, 1, oracle.fraction(0.9), oracle.fraction(1.15)])
    return rows, {name: float(oracle.use(rows, some_design, name) * stretch) for name in resources}


def large(stages, resources, seed, most=10, budget=2.6):
    rng = random.Random(seed)
    names = ["Cost", *(f"R{index}" for index in range(1, resources))]
    rows = [
        {"Reliability": round(rng.uniform(0.7, 0.98), 4), **{name: round(rng.uniform(1, 100), 2) for name in names}}
        | ({"Max units": most} if most else {})
        for _ in range(stages)
    ]
    return rows, {name: round(budget * sum(row[name] for row in rows), 2) for name in names}

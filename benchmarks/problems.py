"""Seeded problems. The published ones are the tests' own."""

import random
from typing import Any, NamedTuple

Rows = list[dict[str, Any]]


class Case(NamedTuple):
    name: str
    rows: Rows
    limits: Any
    settings: dict[str, Any]


def series(stages: int, resources: int, seed: int = 0, budget: float = 2.6, most: int = 10) -> Case:
    """r in 0.70 to 0.98, two-decimal uses in 1 to 100, and limits of so many times one unit of each stage."""
    draws = random.Random(f"{stages} {resources} {seed}")
    names = ["Cost", *(f"Use {index}" for index in range(2, resources + 1))]
    rows = [
        {"Stage": f"S{at}", "Reliability": draws.uniform(0.7, 0.98), "Max units": most}
        | {name: round(draws.uniform(1, 100), 2) for name in names}
        for at in range(stages)
    ]
    return _limited(f"{stages:,} × {resources}", rows, names, budget)


def _limited(name: str, rows: Rows, resources: list[str], budget: float) -> Case:
    return Case(name, rows, {own: round(budget * sum(row[own] for row in rows), 2) for own in resources}, {})


def hard_series() -> list[Case]:
    def alike(kinds: Case, stages: int) -> Rows:
        return [kinds.rows[at % len(kinds.rows)] | {"Stage": f"S{at}"} for at in range(stages)]

    three = series(200, 3)
    names = list(three.limits)
    proportional = [row | {"Cost": round(300 * (1 - row["Reliability"]), 2)} for row in series(200, 1).rows]
    tiny = [
        {**row, "Reliability": None, "Unreliability": (1 - row["Reliability"]) * 1e-4} for row in series(100, 2).rows
    ]
    return [
        _limited("300 identical stages × 3", alike(series(1, 3), 300), names, 2.6),
        _limited("1,000 identical stages × 1", alike(series(1, 1), 1000), ["Cost"], 2.6),
        _limited("200 stages of 5 kinds × 3", alike(series(5, 3), 200), names, 2.6),
        _limited("1,000 stages of 20 kinds × 3", alike(series(20, 3), 1000), names, 2.6),
        _limited("200 × 3, all of one reliability", [row | {"Reliability": 0.9} for row in three.rows], names, 2.6),
        _limited("200 with cost in proportion to gain", proportional, ["Cost"], 2.6),
        *(series(stages, resources) for stages, resources in ((50, 5), (200, 5), (30, 10), (100, 10), (200, 10))),
        _limited("100 × 2, unreliability near 1e-12", tiny, names[:2], 2.9),
        series(200, 3, budget=12, most=30)._replace(name="200 × 3, very loose budget"),
    ]


def hard_structures() -> list[Case]:
    def grid(height: int, width: int) -> Case:
        links = [((i, j), (i + a, j + 1 - a)) for i in range(height) for j in range(width) for a in (0, 1)]
        links = [(start, end) for start, end in links if end[0] < height and end[1] < width]
        case = series(len(links), 2)
        rows = [row | {"From": str(start), "To": str(end)} for row, (start, end) in zip(case.rows, links, strict=True)]
        terminals = {"source": "(0, 0)", "sink": str((height - 1, width - 1))}
        return Case(f"{height} × {width} grid, {len(links)} links × 2", rows, case.limits, terminals)

    def of_thirty(name: str, structure: str) -> Case:
        return series(30, 2)._replace(name=name, settings={"structure": structure})

    fives = [", ".join(f"S{at}" for at in range(start, start + 5)) for start in range(0, 30, 5)]
    return [
        grid(3, 4),
        grid(4, 4),
        grid(3, 6),
        grid(4, 5),
        grid(6, 6),
        of_thirty("25 of 30 × 2", f"kofn(25, {', '.join(fives)})"),
        of_thirty("6 bridges in series × 2", f"series({', '.join(f'bridge({own})' for own in fives)})"),
        of_thirty("3 of 6 chains × 2", f"kofn(3, {', '.join(f'series({own})' for own in fives)})"),
    ]

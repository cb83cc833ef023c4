"""The solvers beside their peers. Every time is that of the public call, reading the table included."""

import importlib
import importlib.util
import json
import math
import runpy
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import xlrel
from benchmarks import peers, problems
from benchmarks.measuring import Measured, geometric_mean, measure
from benchmarks.problems import Case
from xlrel import functions

SHARED = Path(__file__).parents[2] / "shared"
_PATIENCE = 30
_TIME_LIMIT = 20
_SMALL = problems.series(5, 2)
Peer = Callable[[Case], tuple[float, bool]]
published: Any = importlib.import_module("tests.published")


def _solve(case: Case, **settings: Any) -> tuple[float, str, float]:
    result = xlrel.allocate(case.rows, case.limits, **case.settings, **settings)
    return result.unreliability or 0.0, result.status, result.gap or 0.0


def _warm_up() -> None:
    importlib.import_module("scipy.optimize")
    _solve(_SMALL)


def _ours(call: Callable[[], Any]) -> Measured:
    found = measure(call, _warm_up)
    assert found, "xlrel did not finish"
    return found


def _beside(case: Case, ours: Measured, peer: Peer, small: Case = _SMALL, patience: float = 600) -> Measured | None:
    """The peer's run, once the two answers are known to be consistent."""
    theirs = measure(partial(peer, case), partial(peer, small), patience)
    if theirs:
        (value, status, gap), (other, proved) = ours.value, theirs.value
        assert value * (1 - gap) <= other * (1 + 1e-6), f"{case.name}: the peer beats xlrel's bound"
        assert not (proved and status == "optimal") or math.isclose(value, other, rel_tol=1e-6), (
            f"{case.name}: optima differ"
        )
    return theirs


def _time(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def _status(ours: Measured) -> str:
    return "proved" if ours.value[1] == "optimal" else f"gap {ours.value[2]:.2g}"


def _compared(case: Case, others: dict[str, Peer], ratios: dict[str, list[float]], small: Case = _SMALL) -> str:
    ours = _ours(partial(_solve, case))
    line = f"{case.name}: xlrel {_time(ours.seconds)}, {ours.megabytes:.0f} MB, {_status(ours)}"
    for name, peer in others.items():
        if theirs := _beside(case, ours, peer, small, _PATIENCE if name == "RePyability" else 600):
            ratios.setdefault(name, []).append(theirs.seconds / ours.seconds)
            line += f"; {name} {_time(theirs.seconds)}, {theirs.megabytes:.0f} MB, {ratios[name][-1]:.1f}×"
        else:
            line += f"; {name} gave up, or took over {_PATIENCE} s"
    return line


def _all_compared(cases: Sequence[Case], others: dict[str, Peer]) -> Iterator[str]:
    ratios: dict[str, list[float]] = {}
    if "RePyability" in others and not importlib.util.find_spec("repyability"):
        del others["RePyability"]
        yield "RePyability is not installed: pip install '.[bench]'"
    for case in cases:
        small = case._replace(rows=[row | {"v": 10} for row in case.rows]) if isinstance(case.limits, list) else _SMALL
        yield _compared(case, others, ratios, small)
    for name, own in ratios.items():
        yield f"Beside {name}: {geometric_mean(own):.1f}× by geometric mean of {len(own)}; least {min(own):.1f}×"


def series() -> Iterator[str]:
    sizes = [(stages, resources) for stages in (50, 200, 1000) for resources in (1, 2, 3)]
    yield from _all_compared(
        [problems.series(*size, seed) for size in sizes for seed in range(3)], {"milp": peers.milp}
    )


def series_repyability() -> Iterator[str]:
    sizes: list[tuple[int, ...]] = [(50, 1, 0), (50, 1, 1), (50, 1, 2), (50, 2), (50, 3), (200, 1), (200, 2), (1000, 1)]
    yield from _all_compared([problems.series(*size) for size in sizes], {"RePyability": peers.repyability})


def fyffe() -> Iterator[str]:
    rows = published.catalogue("fyffe", 8)
    cases = [
        Case(f"weight {weight}", rows, {"Cost": 130, "Weight": weight}, {"mixing": "yes"}) for weight in range(159, 192)
    ]
    yield from _all_compared(cases, {"milp": peers.milp, "RePyability": peers.repyability})


def joint() -> Iterator[str]:
    cases = [Case(name, *published.rrap(name == "bridge")[:3]) for name in ("series", "bridge")]
    yield from _all_compared(cases, {"RePyability": peers.repyability_joint})


def feng() -> Iterator[str]:
    file, script = SHARED / "data/benchmarks/complex_mixed_feng2025.json", SHARED / "spikes/network_search.py"
    if not (file.exists() and script.exists()):
        yield "The cases and their reference search are kept beside the project, and are absent."
        return
    data, reference = json.loads(file.read_text()), runpy.run_path(str(script))["solve"]
    cases = [Case(case["id"], *published.feng(data["data"], case)) for case in data["cases"]]
    calls = (lambda: [_solve(case) for case in cases]), (lambda: [1 - reference(case) for case in data["cases"]])
    runs = [list(map(_ours, calls)) for _ in range(3)]  # in turn, so that a slow spell of the machine hits both
    ours, theirs = (min(own, key=lambda run: run.seconds) for own in zip(*runs, strict=True))
    assert all(math.isclose(own[0], other, rel_tol=1e-8) for own, other in zip(ours.value, theirs.value, strict=True))
    proved = sum(own[1] == "optimal" for own in ours.value)
    yield (
        f"{proved} of {len(cases)} proved: xlrel {_time(ours.seconds)}, {ours.megabytes:.0f} MB; the bare search "
        f"{_time(theirs.seconds)}, {theirs.megabytes:.0f} MB; xlrel takes {ours.seconds / theirs.seconds:.2f} times as "
        f"long"
    )


def sweep() -> Iterator[str]:
    case = problems.series(50, 1)
    least = sum(row["Cost"] for row in case.rows)
    budgets = [round(least + (case.limits["Cost"] - least) * step / 1000, 2) for step in range(1, 1001)]
    together = _ours(lambda: [row[-2] for row in functions.RELBUDGETS(case.rows, budgets)[1:]])
    whole = _ours(lambda: len(functions.RELFRONTIER(case.rows, budgets[-1])) - 1)
    apart = _ours(lambda: [_solve(case._replace(limits=budget))[0] for budget in budgets])
    assert all(math.isclose(a, b, rel_tol=1e-10) for a, b in zip(together.value, apart.value, strict=True))
    yield f"1,000 separate solves {_time(apart.seconds)}"
    for name, own in (("RELBUDGETS", together), (f"RELFRONTIER, all {whole.value:,} points", whole)):
        yield f"{name}: {_time(own.seconds)}, {own.megabytes:.0f} MB, {apart.seconds / own.seconds:.1f}×"


def hard() -> Iterator[str]:
    yield f"Both solvers have a time limit of {_TIME_LIMIT} s."
    for case in (*problems.hard_series(), *problems.hard_structures()):
        ours = _ours(partial(_solve, case, time_limit=_TIME_LIMIT))
        line = f"{case.name}: xlrel {_time(ours.seconds)}, {ours.megabytes:.0f} MB, {_status(ours)}"
        if not case.settings and (theirs := _beside(case, ours, partial(peers.milp, seconds=_TIME_LIMIT))):
            line += f"; milp {_time(theirs.seconds)}, {'proved' if theirs.value[1] else 'not proved'}"
            line += f", {theirs.seconds / ours.seconds:.2f}×"
        yield line

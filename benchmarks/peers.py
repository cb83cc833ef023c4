"""The same problems for other solvers. Each gives the unreliability of its design, and whether it is proved."""

import itertools
import math
from typing import Any

import numpy as np

from benchmarks.measuring import GaveUp
from benchmarks.problems import Case


def _stages(case: Case) -> list[list[dict[str, Any]]]:
    return [list(rows) for _, rows in itertools.groupby(case.rows, key=lambda row: row["Stage"])]


def milp(case: Case, seconds: float = 60) -> tuple[float, bool]:
    """scipy.optimize.milp with one binary for each undominated option, gap 0 and a scaled objective."""
    from scipy import optimize, sparse

    losses, uses, owners = [], [], []
    for stage, rows in enumerate(_stages(case)):
        most = rows[0]["Max units"]
        counts = np.array(
            [own for own in itertools.product(range(most + 1), repeat=len(rows)) if 1 <= sum(own) <= most]
        )
        fails = np.array([row.get("Unreliability") or 1 - row["Reliability"] for row in rows])
        loss = -np.log1p(-np.prod(fails**counts, axis=1))
        use = counts @ np.array([[row[name] for name in case.limits] for row in rows])
        if len(rows) > 1:
            kept = ~((loss < loss[:, None]) & (use <= use[:, None]).all(axis=2)).any(axis=1)
            loss, use = loss[kept], use[kept]
        losses.append(loss)
        uses.append(use)
        owners += [stage] * len(loss)
    objective, limits = np.concatenate(losses), np.array(list(case.limits.values()))
    affordable = min(limits / sum(use[0] for use in uses))  # scale by what an even spread of the budget would reach
    scale = (
        1e6 / sum(loss[min(int(affordable), len(loss)) - 1] for loss in losses)
        if len(case.rows) == len(losses)
        else 1e6
    )
    found = optimize.milp(
        np.minimum(objective * scale, 1e12),
        integrality=np.ones(len(objective)),
        bounds=optimize.Bounds(0, 1),
        constraints=[
            optimize.LinearConstraint(sparse.csr_matrix((np.ones(len(owners)), (owners, range(len(owners))))), 1, 1),
            optimize.LinearConstraint(np.vstack(uses).T, -np.inf, limits),
        ],
        options={"mip_rel_gap": 0, "time_limit": seconds},
    )
    return -math.expm1(-objective @ np.rint(found.x)), found.status == 0


def _diagram(edges: list[tuple[str, str]], names: list[str], reliabilities: list[float]) -> Any:
    from repyability import NonRepairableRBD
    from surpyval import FixedEventProbability

    models = (FixedEventProbability.from_params(1 - reliability) for reliability in reliabilities)
    return NonRepairableRBD(edges, dict(zip(names, models, strict=True)))


def repyability(case: Case) -> tuple[float, bool]:
    from repyability import ComponentOption

    stages = _stages(case)
    names = [rows[0]["Stage"] for rows in stages]
    diagram = _diagram(list(itertools.pairwise(["s", *names, "t"])), names, [rows[0]["Reliability"] for rows in stages])
    costs = {}
    for name, rows in zip(names, stages, strict=True):
        uses = [{resource: row[resource] for resource in case.limits} for row in rows]
        options = [ComponentOption(at, row["Reliability"], uses[at]) for at, row in enumerate(rows)]
        costs[name] = options if len(rows) > 1 else uses[0]
    try:
        best = diagram.allocate_redundancy(costs, budget=case.limits, max_units=stages[0][0]["Max units"])
    except ValueError as error:
        if "without finishing" in str(error):
            raise GaveUp from error
        raise
    return 1 - best.reliability, True


def repyability_joint(case: Case) -> tuple[float, bool]:
    def uses(row: dict[str, Any]) -> Any:
        return lambda r, n: {
            "Volume": row["v"] * n**2,
            "Cost": row["alpha"] * (-1000 / math.log(r)) ** 1.5 * (n + math.exp(n / 4)),
            "Weight": row["w"] * n * math.exp(n / 4),
        }

    paths = ["sABt", "sCDt", "AED", "CEB"] if case.settings else ["sABCDEt"]
    edges = [edge for path in paths for edge in itertools.pairwise(path)]
    best = _diagram(edges, list("ABCDE"), [0.9] * 5).allocate_reliability_redundancy(
        {row["Stage"]: uses(row) for row in case.rows},
        budget={name: limit for name, limit, _ in case.limits[1:]},
        bounds=(0.5, 0.999999),
        max_units=10,
    )
    return 1 - best.reliability, False

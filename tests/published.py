"""Published problems as xlrel's tables."""

import json
from pathlib import Path

import pytest

DATA = Path(__file__).parent / "data"
PAPERS = json.loads((DATA / "papers.json").read_text())
CATALOGUES = json.loads((DATA / "catalogues.json").read_text())


def shared(name):
    """Benchmarks that may not be copied into the project."""
    path = DATA.parents[2] / f"shared/data/benchmarks/{name}.json"
    if not path.exists():
        pytest.skip(f"{name}.json is kept beside the project, and is absent")
    return json.loads(path.read_text())


def catalogue(name, most):
    return [
        {"Stage": f"S{stage}", "Part": f"P{part}", "Reliability": r, "Cost": cost, "Weight": weight, "Max units": most}
        for stage, parts in enumerate(CATALOGUES[name], start=1)
        for part, (r, cost, weight) in enumerate(parts, start=1)
    ]


def feng(data, case):
    own = data["instances"][case["instance"]]
    rows = [
        {"Stage": f"S{stage + 1}", "Part": part + 1, "Reliability": r}
        | {k: own[k][stage][part] for k in case["limits"]}
        for stage, parts in enumerate(own["reliability"])
        for part, r in enumerate(parts)
    ]
    paths = (
        ", ".join(f"S{stage}" for stage in path) for path in data["structures"][case["structure"]]["minimal_path_sets"]
    )
    return (
        rows,
        case["limits"],
        {"mixing": "yes", "structure": f"parallel({', '.join(f'series({path})' for path in paths)})"},
    )


def rrap(bridge):
    """The reliability-redundancy benchmark of Tillman, Hwang & Kuo (1977), and its best known value."""
    columns = [2.33e-5, 1.45e-5, 5.41e-6, 8.05e-5, 1.95e-5], [1, 2, 3, 4, 2], [7, 8, 8, 6, 9]
    rows = [
        {"Stage": name, "r_min": 0.5, "r_max": 0.999999, "alpha": alpha, "v": v, "w": w, "Max units": 10}
        for name, alpha, v, w in zip("ABCDE", *columns, strict=True)
    ]
    limits = [
        ["Resource", "Limit", "Usage"],
        ["Volume", 110, "v*n^2"],
        ["Cost", 175, "alpha*(-1000/LN(r))^1.5*(n+EXP(n/4))"],
        ["Weight", 200, "w*n*EXP(n/4)"],
    ]
    settings = {"structure": "bridge(A, B, E, C, D)"} if bridge else {}
    return rows, limits, settings, 0.9998896375502299 if bridge else 0.9316823879068302


def sridhar(k=1, reliabilities=None):
    rows = [{"f": 0.9, "g": 0.5, "h": 0.2, "r_min": 0.5, "r_max": 0.99, "Required": k} for _ in range(3)]
    for row, r in zip(rows, reliabilities or (), strict=False):
        row["Reliability"] = r
    curve = "100*EXP((1-{})*(r-r_min)/(r_max-r))*n"
    limits = zip(("Cost", "Weight", "Volume"), (1000, 1500, 2000), map(curve.format, "fgh"), strict=True)
    return rows, [["Resource", "Limit", "Usage"], *map(list, limits)]


def kapu(curve="{}*COS(r)^{}*n"):
    given = PAPERS["K7"]["inputs"]
    rows = [{"r_min": 0.5, "r_max": cap} for cap in given["r_max_assumed"]]
    limits = [["Resource", "Limit", "Usage"]]
    for at, (name, (e, f)) in enumerate({"Price": "ef", "Weight": "gh", "Volume": "jk"}.items()):
        limits.append([name, given["limits_assumed"][at], curve.format(e, f)])
        for stage, row in enumerate(rows):
            row |= {e: given["coefficient"][at][stage], f: given["exponent"][at][stage]}
    return rows, limits

"""`exact` on every feature at once, against the evaluation of every design."""

import itertools
import math
import random

import pytest

import xlrel
from tests import structures
from xlrel.solvers.structured import search


def system(seed):
    rng = random.Random(seed)
    names = list("ABCDE"[: rng.randint(2, 5)])
    repaired, mixing = rng.random() < 0.3, rng.random() < 0.5
    settings = {"mission_time": 100, "mixing": mixing, "measure": "availability" if repaired else "reliability"}
    shape = rng.choice(["series", "expression", "expression", "network", "standby" if not repaired else "series"])
    ends = structures.network(rng, names)[0] if shape == "network" else None
    if shape == "expression":
        settings["structure"] = structures.expression(rng, names)[0]
    elif shape == "standby":
        settings["structure"] = [
            "standby(A,B)",
            "standby(series(A,C),B)",
            "series(standby(A,B,C),D)",
            "parallel(E,standby(A,kofn(2,B,C,D)))",
        ][len(names) - 2]
    elif ends:
        settings |= {"source": 0, "sink": 1}
    rows, paired = [], rng.choice(names)
    for name in names:
        own = {"Stage": name, "Max units": 3 if len(names) < 4 else 2, "Min units": rng.choice([0, 1, 1, 1])}
        own |= {"From": ends[name][0], "To": ends[name][1]} if ends else {}
        own |= rng.choice([{}, {}, {"Required": 2}, {"Existing": 1}] if name != paired else [{}, {"Required": 2}])
        if not (name == paired and mixing and repaired):
            extras = [{}, {}, {"Redundancy": "cold", "Switch": 1 if repaired else 0.95}]
            extras += [{"Redundancy": "warm", "Dormancy": 0.2}] * (shape != "standby")
            own |= rng.choice(extras + [{"Common cause": 0.1}] * (not mixing or name != paired))
        own |= rng.choice([{}, {"Crews": 1}, {"Crew cost": 0.5}] if name in "AB" else [{}]) if repaired else {}
        for part in range(1 + (name == paired)):
            data = {
                "MTBF": rng.choice([150, 400, 1e4]),
                "MTTR": 20,
                "Cost": rng.randint(1, 9) / 2,
                "Weight": rng.randint(1, 5),
            }
            rows.append(own | data | {"Part": f"P{part}"} | rng.choice([{}] * 6 + [{"Part max": 1}] * part))
    limits = [["Resource", "Limit", "Usage"], ["Cost", None, rng.choice([None, None, "Cost*IF(n>1,0.8*n,n)"])]]
    limits += [["Weight", rng.randint(4, 7) * len(names), rng.choice([None, "Weight*n^1.2"])]] * (rng.random() < 0.6)
    return rows, limits, settings


def every_design(rows, limits, settings):
    """The chance of failing and the cost of each design that fits."""
    choices = []
    for _, group in itertools.groupby(rows, key=lambda row: row["Stage"]):
        group = list(group)
        first, own = group[0], []
        for counts in itertools.product(*(range(row.get("Part max", 3) + 1) for row in group)):
            if first["Min units"] <= sum(counts) <= first["Max units"] and (
                settings["mixing"] or max(counts) == sum(counts)
            ):
                total = sum(counts) + first.get("Existing", 0)
                for crews in range(1, max(total, 1) + 1) if "Crew cost" in first else [first.get("Crews")]:
                    idle = {"Crew cost": 0} if total < first.get("Required", 1) else {}
                    own.append(
                        [row | idle | {"Units": n, "Crews": crews} for row, n in zip(group, counts, strict=True)]
                    )
        choices.append(own)
    for choice in itertools.product(*choices):
        result = xlrel.evaluate([row for group in choice for row in group], limits, **settings)
        if not any("over the limit" in warning for warning in result.warnings):
            yield failing(result), result.use["Cost"]


def failing(result):
    return result.unreliability if result.availability is None else result.unavailability


def check(seed):
    rows, limits, settings = system(seed)
    designs = [design for design in every_design(rows, limits, settings) if design[0] < 1]
    if not designs:
        return
    reached, cost = random.Random(seed).choice(designs)
    cheapest = xlrel.allocate(
        rows, limits, goal="min cost", target=(target := math.floor((1 - reached) * 1e9 - 0.5) / 1e9), **settings
    )
    assert cheapest.status == "optimal" and failing(cheapest) <= 1 - target + 1e-15, seed
    assert cheapest.use["Cost"] == pytest.approx(min(own for q, own in designs if q <= 1 - target)), seed
    limits[1][1] = cost
    best = xlrel.allocate(rows, limits, **settings)
    least = min(q for q, own in designs if own <= cost)
    assert (best.status, failing(best)) == ("optimal", pytest.approx(least, rel=1e-9, abs=0)), seed
    assert best.use["Cost"] <= min(own for q, own in designs if q <= least * (1 + 1e-14)) + 1e-9, seed


@pytest.mark.parametrize("merging", [True, False])
def test_both_goals_equal_enumeration(merging, monkeypatch):
    if not merging:
        monkeypatch.setattr(search, "_WORTH_MERGING", 0)
    for seed in range(merging, 50, 2):
        check(seed)


def test_a_floor_that_no_budget_passes_is_named():
    rows = [{"Stage": "Pump", "Reliability": 0.9, "Cost": 1, "Common cause": 0.1}]
    assert xlrel.allocate(rows, 1e9).reliability == pytest.approx(0.9**0.1)
    with pytest.raises(xlrel.Infeasible, match=r"Common cause holds reliability to 0\.9895"):
        xlrel.allocate(rows, goal="min cost", target=0.999)


def test_a_large_network_returns_a_design_and_a_valid_gap():
    rng = random.Random(0)
    links = [
        ((i, j), (i + a, j + 1 - a)) for i in range(4) for j in range(4) for a in (0, 1) if max(i + a, j + 1 - a) < 4
    ]
    rows = [
        {"From": str(a), "To": str(b), "Reliability": rng.uniform(0.6, 0.9), "Cost": rng.randint(1, 9)}
        for a, b in links
    ]
    hurried, better = (xlrel.allocate(rows, 300, source="(0, 0)", sink="(3, 3)", time_limit=limit) for limit in (0, 1))
    assert hurried.status == "feasible" and max(hurried.use["Cost"], better.use["Cost"]) <= 300
    assert hurried.unreliability * (1 - hurried.gap) <= better.unreliability

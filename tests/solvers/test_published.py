"""Examples of Bhattacharya & Roychowdhury (2015) and Madaan (1978), as recomputed."""

import pytest

import xlrel
from tests.problems import HI_FI, series


@pytest.mark.parametrize(
    ("limits", "units", "reliability"),
    [
        (80, (1, 2, 0), 0.993139),
        (100, (1, 3, 0), 0.995998),
        (200, (2, 4, 1), 0.999699),
        (300, (3, 6, 2), 0.999982),
        ({"Cost": 300, "Weight": 17}, (3, 5, 2), 0.999972),
    ],
    ids=["B1", "B2", "B3", "B4", "B5"],
)
def test_the_hi_fi_system(limits, units, reliability):
    result = xlrel.allocate(HI_FI, limits)
    assert (result.status, result.units) == ("optimal", units)
    assert result.reliability == pytest.approx(reliability, abs=5e-7)


def test_m7_desirability_table():
    result = xlrel.allocate(series([0.8, 0.7, 0.75, 0.85], [1.2, 2.3, 3.4, 4.5]), 66.2, "greedy")
    steps = result.steps
    assert (result.status, result.gap, result.units) == ("feasible", None, (6, 7, 6, 5))
    assert "".join(name[-1] for name in steps["Added to"][1:]) == "12342132143213242314"
    assert list(steps.iloc[0, -4:]) == pytest.approx([0.15193, 0.11407, 0.06563, 0.03106], abs=1e-5)
    assert (steps["Reliability"][0], steps["Cost"][0]) == (0.357, 11.4)


def test_m14_greedy_stops_inside_the_budget_and_short_of_the_optimum():
    stages = series([0.65] * 5, [3.5, 3.2, 4, 5, 6.5])
    greedy, best = xlrel.allocate(stages, 60, "greedy"), xlrel.allocate(stages, 60)
    assert (greedy.units, round(greedy.reliability, 6)) == ((3, 3, 3, 2, 2), 0.675150)
    assert (best.units, round(best.reliability, 6)) == ((3, 4, 3, 2, 2), 0.694808)


@pytest.mark.parametrize("method", ["greedy", "exact"])
def test_m15(method):
    result = xlrel.allocate(series([0.85] * 5, [3, 4, 5, 6, 7]), 95, method)
    assert (result.units, round(result.reliability, 6)) == ((4, 4, 4, 4, 3), 0.994608)

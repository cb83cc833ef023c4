"""With no Max units, the counts that are not listed must never hide a better design."""

import math

import numpy as np
import pytest

import xlrel
from xlrel import functions

DISCOUNT = "Cost*n*IF(n>=5,0.7,1)"
WEARING = {"Weibull shape": 4, "Weibull scale": 1000, "Redundancy": "cold", "Cost": 1}
CREWED = {"MTBF": 100, "MTTR": 99, "Cost": 1, "Crew cost": 1000, "Redundancy": "cold"}


def cheapest(rows, target, limits=None, **settings):
    return xlrel.allocate(rows, limits, goal="min cost", target=target, **settings)


@pytest.mark.parametrize(("dear", "target"), [({"Unreliability": 1e-9}, 0.999999), ({"Reliability": 1}, 0.99)])
def test_many_cheap_units_beat_one_that_is_nearly_perfect(dear, target):
    rows = [{"Stage": "A", "Part": "x", "Cost": 100} | dear, {"Stage": "A", "Part": "y", "Reliability": 0.2, "Cost": 1}]
    result = cheapest(rows, target, mixing="yes")
    assert (result.status, result.units) == ("optimal", (0, math.ceil(math.log(1 - target) / math.log(0.8))))


@pytest.mark.parametrize(("shape", "units", "hours"), [(10, 8, 7300), (5, 20, 17_500), (4, 8, 5500)])
def test_weibull_spares_over_a_mission_that_no_one_unit_lasts(shape, units, hours):
    lives = 1000 * np.random.default_rng(0).weibull(shape, (400_000, units)).sum(axis=1)
    row = WEARING | {"Weibull shape": shape}
    best = xlrel.allocate([row], units, mission_time=hours)
    assert (best.units, best.reliability) == ((units,), pytest.approx(np.mean(lives > hours), abs=2e-3))


def test_one_crew_and_many_spares():
    result = cheapest([CREWED], 0.9999, measure="availability")
    spares = next(n for n in range(1, 999) if 0.99**n * 0.01 / (1 - 0.99 ** (n + 1)) <= 1e-4)  # the M/M/1/n queue
    assert (result.status, result.units, result.crews) == ("optimal", (spares,), (1,))
    assert xlrel.allocate([CREWED], 1500, goal="max availability").units == (500,)


def test_a_discount_on_a_part_that_cannot_fail():
    rows = [{"Reliability": 1, "Cost": 10, "Required": 4}, {"Reliability": 0.5, "Cost": 1}]
    assert xlrel.allocate(rows, [["Cost", 38, DISCOUNT]]).units == (5, 3)
    with pytest.raises(xlrel.Infeasible, match="from 30 to 36"):
        xlrel.allocate(rows, [["Cost", 30, DISCOUNT]])


@pytest.mark.parametrize(
    ("row", "settings", "words"),
    [
        ({"MTBF": 20, "MTTR": 50, "Crews": 1}, {"measure": "availability"}, "Crews holds"),
        ({"Reliability": 0.3, "Redundancy": "cold", "Switch": 0.4}, {}, "Switch holds"),
        ({"Reliability": 0.55, "Redundancy": "warm", "Switch": 0.9, "Dormancy": 0.3}, {}, "Switch"),
        ({"Reliability": 0.9, "Common cause": 0.1, "Max units": 5}, {}, "Common cause holds"),
        ({"Reliability": 0.9, "Part max": 1}, {}, "Part max holds"),
        ({"Reliability": 0.5, "Common cause": 0.5}, {"structure": "standby"}, "Ease Common cause"),
    ],
)
def test_what_holds_a_design_from_its_target_is_named(row, settings, words):
    with pytest.raises(xlrel.Infeasible, match=words):
        cheapest([row | {"Cost": 1}] * 2, 0.999, **settings)


@pytest.mark.parametrize("structure", ["parallel", "standby"])
def test_underflow_does_not_reach_a_target_of_one(structure):
    with pytest.raises(xlrel.Infeasible, match="below 1"):
        cheapest([{"Reliability": 0.8, "Cost": 1}] * 2, 1, structure=structure)


def test_too_many_mixes_give_at_least_the_best_unmixed_design():
    rows = [
        {"Stage": "A", "Part": at, "Reliability": 0.8 + at / 100, "Cost": 1 + at / 5, "Required": 15}
        for at in range(10)
    ]
    mixed, unmixed = (xlrel.allocate(rows, 60, mixing=mixing, time_limit=1) for mixing in ("yes", "no"))
    assert mixed.status == "feasible" and mixed.unreliability <= unmixed.unreliability


def test_every_method_takes_a_budget_that_is_far_too_large():
    table = functions.RELCOMPARE([["Pump", 0.9, 3], ["Valve", 0.6, 1]], 1e5, "time limit=2")
    assert {"newton", "lagrange", "greedy"} <= {row[0] for row in table}


def test_a_cost_curve_with_a_step_and_one_with_a_pole():
    stepped = xlrel.allocate([{"r_min": 0.5, "r_max": 0.99, "Max units": 1}], [["Cost", 2, "n*IF(r>0.9,3,1)"]])
    assert stepped.reliability == pytest.approx(0.9, abs=1e-9)
    pole = [{"r_min": 0.5, "r_max": 1, "Max units": 1}], [["Cost", 10, "n/(1-r)^0.5"]]
    assert xlrel.allocate(*pole).reliability == pytest.approx(0.99)

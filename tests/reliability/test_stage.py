"""Evaluation against closed forms and exact fractions."""

import math
import random

import pytest

import xlrel
from tests import oracle


def close(value, digits=12):
    return pytest.approx(value, rel=10.0**-digits, abs=0)


def one(settings=None, **row):
    return xlrel.evaluate([row], **(settings or {}))


def test_tiny_unreliabilities_add_in_series():
    assert xlrel.evaluate([{"Unreliability": 1e-17}] * 2).unreliability == close(2e-17)


@pytest.mark.parametrize(("required", "failure"), [(3, 5.99992e-10), (2, 3.99997e-15), (1, 1e-20)])
def test_required_counts_working_units(required, failure):
    assert one(Unreliability=1e-5, Units=4, Required=required).unreliability == close(failure, 9)


def test_two_out_of_three():
    assert one(Reliability=0.8, Units=3, Required=2).reliability == close(0.896)


def test_a_typed_reliability_near_one_keeps_its_digits():
    assert one(Reliability=0.999999999, Units=3).unreliability == close(1e-27)


def test_a_tiny_reliability_keeps_its_digits():
    assert one(Reliability=1e-20, Units=3, Required=2).reliability == close(3e-40)


@pytest.mark.parametrize(
    "data",
    [
        {"Failure rate (per million hours)": 4},
        {"FPMH": 4},
        {"FIT": 4000},
        {"MTBF": 250_000},
        {"MTBF (years)": 250_000 / 8760},
        {"failure_rate": 4e-6},
        {"Failure rate (per year)": 4e-6 * 8760},
        {"Weibull shape": 1, "Weibull scale": 250_000},
    ],
)
def test_every_form_of_a_rate_agrees(data):
    assert one({"mission_time": 1000}, **data).unreliability == close(-math.expm1(-0.004))


@pytest.mark.parametrize("time", ["1 year", 8760, "365 days", "8760 h"])
def test_units_of_mission_time(time):
    assert one({"mission_time": time}, **{"Failure rate": 1e-4}).reliability == close(math.exp(-0.876))


def test_weibull():
    result = one({"mission_time": 500}, **{"Weibull shape": 2, "Weibull scale": 1000})
    assert result.reliability == close(math.exp(-0.25))


def test_random_stages_equal_exact_fractions():
    rng = random.Random(1)
    for _ in range(200):
        row = {
            "Unreliability": rng.choice([1e-12, 1e-5, 0.1, 0.5, 0.999]),
            "Required": rng.randint(1, 6),
            "Existing": rng.randint(0, 4),
            "Existing reliability": rng.choice([0, 0.6, 0.999999, 1]),
            "Units": rng.randint(0, 8),
        }
        expected, result = oracle.reliability([row], [row["Units"]]), xlrel.evaluate([row])
        assert result.reliability == close(float(expected), 11), row
        assert result.unreliability == close(float(1 - expected), 11), row

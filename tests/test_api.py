"""The Python interface: what goes in, what comes out, and what is refused."""

import subprocess
import sys

import pandas as pd
import pytest

import xlrel
from tests import books
from tests.problems import HI_FI


@pytest.mark.parametrize(
    "stages", [HI_FI, books.table(HI_FI), pd.DataFrame(HI_FI), pd.DataFrame(HI_FI).set_index("Stage")]
)
@pytest.mark.parametrize(
    "limits",
    [80, {"Cost": 80}, [["Resource", "Limit"], ["Cost", 80]], pd.DataFrame({"Resource": ["Cost"], "Limit": [80]})],
)
def test_every_form_of_table(stages, limits):
    result = xlrel.allocate(stages, limits)
    assert (result.units, result.use, result.unit_reliability) == ((1, 2, 0), {"Cost": 80}, (0.9, 0.85, 0.95))


def test_the_frame_has_a_row_for_each_stage():
    frame = xlrel.allocate(HI_FI, {"cost": 80, "Weight": None}).to_frame()
    assert list(frame["Units"]) == [1, 2, 0]
    assert list(frame["Unreliability"]) == [0.001, 0.003375, 0.0025]
    assert (list(frame["cost"]), list(frame["Weight"])) == ([40, 40, 0], [2, 2, 0])


def test_evaluate_defaults_to_what_exists_and_warns_of_a_broken_limit():
    assert xlrel.evaluate(HI_FI).reliability == pytest.approx(0.99 * 0.85 * 0.9975)
    over = xlrel.evaluate([row | {"Units": 1} for row in HI_FI], 80)
    assert (over.status, over.warnings) == ("evaluated", ("This design uses Cost 90, over the limit of 80.",))


@pytest.mark.parametrize(
    ("row", "settings", "words"),
    [
        ({"Reliability": 95}, {}, r"row 1, column 2 \(Pump, Reliability\): 95 is above 1. Write 0.95 or 95%"),
        ({"Reliability": None}, {}, "the unit has no data"),
        ({"Cost": -1}, {}, "-1 is negative"),
        ({"Cost": "cheap"}, {}, '"cheap" is not a number'),
        ({"Cost": True}, {}, "TRUE is not a number"),
        ({"Cost": None}, {}, "the cell is blank"),
        ({"Required": 1.5}, {}, "not a whole number"),
        ({"Min units": 3, "Max units": 2}, {}, "below Min units"),
        ({"MTBF": 100}, {"mission_time": 1}, "both Reliability and MTBF"),
        ({"Reliability": None, "MTBF": 100}, {}, "needs a mission time"),
        ({}, {"method": "gredy"}, "Did you mean greedy"),
        ({}, {"mision_time": 5}, "Did you mean Mission time"),
        ({}, {"goal": "min cost"}, "Set Target"),
        ({}, {"goal": "min mass", "target": 0.9}, 'no column "mass"'),
    ],
)
def test_bad_input_is_named(row, settings, words):
    with pytest.raises(xlrel.InputError, match=words):
        xlrel.allocate([{"Stage": "Pump", "Reliability": 0.9, "Cost": 1} | row], 10, **settings)


def test_heavy_libraries_load_only_when_used():
    code = (
        "import sys, xlrel; xlrel.allocate([{'Reliability': 0.9, 'Cost': 1}], 3);"
        "print({'pandas', 'scipy', 'openpyxl', 'xlwings'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

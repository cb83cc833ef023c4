"""A target split among stages, against closed forms."""

import math

import pytest

from tests import books
from tests.functions.test_decisions import column
from xlrel.functions import RELAPPORTION

LOSS = -math.log(0.9)
RATED = [
    ["Stage", "Failure rate", "Modules", "Importance", "Operating time", "Intricacy", "Environment"],
    ["A", 1e-4, 10, 1, 10, 2, 3],
    ["B", 3e-4, 30, 0.5, 5, 8, 3],
]


def test_each_method():
    assert column(RELAPPORTION([["A"], ["B"]], 0.81), "Reliability") == pytest.approx([0.9, 0.9])
    assert column(RELAPPORTION(RATED, 0.9, "arinc"), "Reliability") == pytest.approx([0.9**0.25, 0.9**0.75])
    assert column(RELAPPORTION(RATED, 0.9, "feasibility"), "Reliability") == pytest.approx([0.9**0.2, 0.9**0.8])
    lives = [40 * 1 * 10 / (10 * LOSS), 40 * 0.5 * 5 / (30 * LOSS)]
    for options in (None, "mission time=10"):
        assert column(RELAPPORTION(RATED, 0.9, "agree", options), "MTBF (hours)") == pytest.approx(lives)
    assert column(RELAPPORTION(RATED, 0.9, "agree", options), "Unit MTBF needed (hours)") == pytest.approx(lives, 1e-3)


def test_a_structure_needs_no_unit_data():
    rows = [["Stage", "Rating"], ["A", 1], ["B", 2]]
    assert column(RELAPPORTION(rows, 0.99, "equal", "structure=parallel"), "Reliability") == pytest.approx([0.9, 0.9])
    a, b = column(RELAPPORTION(rows, 0.99, "feasibility", "structure=parallel"), "Reliability")
    assert ((1 - a) * (1 - b), b) == pytest.approx((0.01, a**2))


@pytest.mark.parametrize(
    ("method", "rows"),
    [
        ("agree", [["Apportionment"], ["Subsystem", "Number of modules"], ["A", 10], ["B", 30], ["Total", 40]]),
        ("agree", [["Stage", "Part", "Complexity"], ["A", "x", 10], [None, "y", None], ["B", "x", 30]]),
        ("feasibility", [["Stage", "System intricacy", "State-of-the-art"], ["A", 2, 1], ["B", 2, 3]]),
        ("feasibility", [["Stage", "Intricacy", "Operating time"], ["A", 2, 1], ["B", 2, 3]]),
    ],
)
def test_tables_as_books_print_them(method, rows):
    assert column(RELAPPORTION(rows, 0.9, method), "Share") == [0.25, 0.75]


def test_an_operating_time_has_its_headers_unit():
    rows = [["Stage", "Modules", "Operating time (years)"], ["A", 1, 1]]
    assert column(RELAPPORTION(rows, 0.9, "agree"), "MTBF (hours)") == pytest.approx([8760 / LOSS])


@pytest.mark.parametrize(
    ("method", "rows", "words"),
    [
        ("feasibility", [["Stage", "Intricacy", "Enviroment"], ["A", 1, 1]], "If it means Environment"),
        ("agree", [["Stage", "Modules", "Importnce"], ["A", 1, 1]], "If it means Importance"),
        ("agree", [["Stage", "Modules"], ["A", "many"]], 'row 2, column 2 (Modules): "many" is not a number'),
        ("agree", [["Stage", "Cost"], ["A", 1]], "nothing to share by"),
        ("arinc", [["Stage", "Failure rate", "Units"], ["A", 0.001, 2], ["B", 0.001, 1]], "needs a mission time"),
    ],
)
def test_what_would_change_the_shares_is_named(method, rows, words):
    assert words in RELAPPORTION(rows, 0.9, method)


def test_the_sheet_has_each_method_that_the_columns_allow(solve, tmp_path):
    rows = [
        {"Stage": "Pair", "MTBF": 5000, "Units": 2, "Modules": 1, "Rating": "400 kW"},
        {"Stage": "Single", "MTBF": 9000, "Units": 1, "Modules": 3, "Rating": 1},
    ]
    path = books.problem(tmp_path / "a.xlsx", rows, {}, Target=0.99**2, Report="apportion", **{"Mission time": 1000})
    sheet = books.values(solve(path)["output"], "Apportionment")
    _, agree, equal = (row for row in sheet if row[0] == "Pair")
    assert agree[1] == 0.25 and "400 kW" in books.row_of(sheet, "Not apportioned")[1]
    assert [equal[6], equal[8]] == pytest.approx([0.9, -1000 / math.log(0.9)], rel=1e-3)

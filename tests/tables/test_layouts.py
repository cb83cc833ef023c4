"""A table as it is really typed reads as the clean one does, from a workbook, a CSV file, a range or Python."""

import csv

import pandas
import pytest

import xlrel
from tests import books
from xlrel.functions import RELALLOC

HEADER, PUMP, VALVE = ["Stage", "Reliability", "Cost"], ["Pump", 0.9, 3], ["Valve", 0.5, 1]
LAYOUTS = {
    "titles and blanks": [
        ["Reliability study"],
        [],
        [None, "Stage", None, "Reliability", "Cost"],
        [None, "Pump", None, 0.9, 3],
        [],
        [None, "Valve", None, 0.5, 1],
    ],
    "total": [HEADER, PUMP, VALVE, ["TOTAL:", 0.45, 4]],
    "unnamed total": [HEADER, PUMP, VALVE, [None, 0.45, 4]],
    "total with no name column": [HEADER[1:], PUMP[1:], VALVE[1:], ["Total", 4]],
    **{
        f"total named {own}": [HEADER, PUMP, VALVE, [own, 0.45, 4]]
        for own in ("System", "Total cost", "Sum", "Overall")
    },
    "total of a design": [[*HEADER, "Qty"], [*PUMP, 2], [*VALVE, 1], [None, 0.495, 7, 3]],
    "stages that sound like totals": [HEADER, ["Sum", 0.9, 3], ["Total station", 0.5, 1]],
    "notes under it": [HEADER, PUMP, VALVE, ["Source: OREDA"], [], ["Prepared by", "JB"], [], ["Draft"]],
    "a note at the side": [[*HEADER, "Notes"], PUMP, VALVE, [None, None, None, "ask the vendor"]],
    "header again": [HEADER, PUMP, HEADER, VALVE],
    "title block": [["Rev", 2], ["Discipline", "Reliability"], ["Author", "JB"], [], HEADER, PUMP, VALVE],
    "unit and extended cost": [[*HEADER, "Qty", "Unit cost"], ["Pump", 0.9, 9, 3, 3], ["Valve", 0.5, 2, 2, 1]],
    "dashes": [[*HEADER, "Max units", "FIT"], [*PUMP, "-", "–"], [*VALVE, 9, "-"]],
    "across, with blank rows": [["Stage", "Pump", "Valve"], [], ["Reliability", 0.9, 0.5], [], ["Cost", 3, 1]],
    "units row": [HEADER, [None, "%", "(k$)"], ["Pump", 90, 3], ["Valve", 50, 1]],
    "empty name column": [HEADER, [None, 0.9, 3], [None, 0.5, 1]],
    "spellings": [["Subsystem", "R", "Unit price ($)", "k"], [*PUMP, 1], [*VALVE, None]],
    "text numbers": [HEADER, ["Pump", " 90 %", "3,00\u00a0€"], ["Valve", "0,5", "１E0"]],
    "across": [["Parts"], [], *map(list, zip(HEADER, PUMP, VALVE, strict=True))],
    "across, empty corner": [[None, "Pump", "Valve", "Total"], ["Reliability", 0.9, 0.5, None], ["Cost", 3, 1, 4]],
    "across, numbered": [["Phase", 1, 2], ["Cost", 3, 1], ["r", 0.9, 0.5]],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_through_each_way_in(layout, solve, tmp_path):
    rows = LAYOUTS[layout]
    with (tmp_path / "a.csv").open("w", encoding="utf-16", newline="") as stream:
        csv.writer(stream, delimiter=";").writerows(rows)
    for path in (books.write(tmp_path / "b.xlsx", Sheet1=rows), tmp_path / "a.csv"):
        record = solve(path, "--limit", "Cost=10")
        assert record["units"] == [2, 4], record["message"]
    assert xlrel.allocate(rows, 10).units == (2, 4)
    assert [row[1] for row in RELALLOC(rows, 10)[1:3]] == [2, 4]


def test_a_frame_with_names_in_its_index_either_way_round():
    frame = pandas.DataFrame({"Reliability": [0.9, 0.5], "Cost": [3, 1]}, index=["Pump", "Valve"])
    for table in (frame, frame.T):
        assert xlrel.allocate(table, 10).to_frame()[["Stage", "Units"]].to_numpy().tolist() == [
            ["Pump", 2],
            ["Valve", 4],
        ]


@pytest.mark.parametrize("across", [False, True])
def test_all_three_tables_on_one_sheet(across, solve, tmp_path):
    tables = [[HEADER, PUMP, VALVE], [["Resource", "Limit"], ["Cost", 7]], [["Setting", "Value"], ["Method", "greedy"]]]
    rows = [row for table in tables for row in (*(zip(*table, strict=True) if across else table), [])]
    record = solve(books.write(tmp_path / "a.xlsx", Sheet1=rows))
    assert (record["status"], record["units"]) == ("feasible", [1, 4])


@pytest.mark.parametrize("with_parts", [True, False])
def test_a_name_left_blank_down_its_alternatives(with_parts):
    rows = [[*HEADER, "Part"], ["Pump", 0.6, 3, "old"], [None, 0.9, 3, "new"], [*VALVE, "any"]]
    result = xlrel.allocate([row[: 3 + with_parts] for row in rows], 10)
    assert (result.units, bool(result.warnings)) == ((0, 2, 4), not with_parts)


def test_a_fault_in_a_turned_table_names_its_own_cell(solve, tmp_path):
    path = books.write(
        tmp_path / "a.xlsx", Stages=[["Stage", "Pump", "Valve"], ["Reliability", 0.9, 95], ["Cost", 3, 1]]
    )
    assert solve(path, "--limit", "Cost=10")["message"].startswith("Stages!C2 (Valve, Reliability): 95 is above 1")


def test_every_fault_is_reported_at_once(cli, tmp_path):
    stages = [
        [*HEADER, "Max units"],
        ["A", 95, "abc", 2.5],
        ["B", True, 1, None],
        ["C", 0.9, "1,200", None],
        ["D", "0,9", "1.5"],
    ]
    path = books.write(tmp_path / "a.xlsx", Stages=stages, Limits=[["Cost", "ten"]], Settings=[["Method", "gredy"]])
    cells = [line.split(": ")[1].split()[0] for line in cli("process", path).stderr.splitlines()]
    assert cells == ["Settings!B1", "Limits!B1", "Stages!B2", "Stages!C2", "Stages!D2", "Stages!B3", "Stages!C4"]
    with pytest.raises(xlrel.InputError, match="these are the first 20"):
        xlrel.allocate([{"Reliability": 2, "Cost": 1}] * 500, 10)


def test_notes_on_spellings_and_a_warning_of_a_misspelling():
    warnings = xlrel.evaluate([{"Component": "A", "λ": 1e-4, "Qty": 2, "Requierd": 2}], mission_time=1).warnings
    assert len(warnings) == 4 and "If it means Required" in warnings[-1]

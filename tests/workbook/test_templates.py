"""The templates: current, checked, and solvable."""

from xml.etree.ElementTree import canonicalize

import openpyxl
import pytest

from tests import books
from tests.wheels import ROOT
from xlrel.workbook.templates import TEMPLATES


def content(path):
    # app.xml holds only openpyxl's version.
    return {name: canonicalize(data.decode()) for name, data in books.parts(path).items() if name != "docProps/app.xml"}


def test_the_committed_templates_are_current(cli, tmp_path):
    assert cli("template", "--all", "-o", tmp_path).exit_code == 0
    committed = [path for path in (ROOT / "workbooks").glob("*.xlsx") if path.stem in TEMPLATES]
    assert len(committed) == len(TEMPLATES)
    for path in committed:
        assert content(path) == content(tmp_path / path.name), "Run: xlrel template --all -o workbooks --force"


def test_libreoffice_opens_each(office):
    for copy in office.convert([ROOT / f"workbooks/{name}.xlsx" for name in TEMPLATES]):
        assert "Help" in openpyxl.load_workbook(copy).sheetnames


def test_bhattacharya_solves_as_published(solve, tmp_path):
    assert solve(ROOT / "workbooks/bhattacharya.xlsx", "-o", tmp_path)["units"] == [1, 2, 0]


def test_the_blank_template_filled_in(solve, tmp_path):
    book = openpyxl.load_workbook(ROOT / "workbooks/blank.xlsx")
    for cell, value in {"A2": "Pump", "C2": 0.9, "F2": 3, "A3": "Valve", "C3": 0.5, "F3": 1}.items():
        book["Stages"][cell] = value
    book["Limits"]["B2"] = 10
    book.save(tmp_path / "mine.xlsx")
    record = solve(tmp_path / "mine.xlsx")
    assert (record["units"], record["reliability"], record["warnings"]) == ([2, 4], 0.99 * 0.9375, [])


@pytest.mark.parametrize("name", TEMPLATES)
def test_checks_keep_within_what_excel_allows(name):
    checks = [
        check
        for sheet in openpyxl.load_workbook(ROOT / f"workbooks/{name}.xlsx")
        for check in sheet.data_validations.dataValidation
    ]
    assert any(check.type == "list" for check in checks)
    assert all(len(check.prompt) <= 255 and len(check.formula1 or "") <= 255 for check in checks)


def test_a_filled_template_is_not_overwritten(cli, tmp_path):
    path = books.write(tmp_path / "blank.xlsx", Stages=[["my work"]])
    assert "may hold your work" in cli("template", "-o", tmp_path).stderr
    assert books.values(path, "Stages") == [["my work"]]
    assert cli("template", "-o", path, "--force").exit_code == cli("template", "-o", path).exit_code == 0

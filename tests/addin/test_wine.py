"""The wheel in a Windows Python under Wine. `.ci/windows-python FOLDER` makes that Python."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.addin.test_vba import run
from tests.office import missing, need
from tests.wheels import ROOT


@pytest.fixture(scope="module")
def windows(wheel, tmp_path_factory):
    wine = need("Wine", "wine")
    python = Path(os.environ.get("XLREL_WINDOWS_PYTHON", ROOT / ".windows-python"), "python.exe")
    if not python.exists():
        missing("A Windows Python for Wine")
    for old in (python.parent / "Lib/site-packages").glob("xlrel*"):
        shutil.rmtree(old)
    shutil.unpack_archive(wheel, python.parent / "Lib/site-packages", "zip")
    folder = tmp_path_factory.mktemp("wine")
    private = {"WINEPREFIX": str(folder / "prefix"), "WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree,mshtml="}

    def call(*arguments):
        command = [wine, python, *arguments]
        done = subprocess.run(
            command, env=os.environ | private, cwd=folder, input=b"", capture_output=True, timeout=600
        )
        return done.returncode, done.stdout.decode(errors="replace") or done.stderr.decode(errors="replace")

    yield call, folder
    subprocess.run([shutil.which("wineserver") or "true", "-k"], env=os.environ | private, check=False)


def test_install_answer_doctor_and_uninstall(windows):
    python, folder = windows
    code, output = python("-m", "xlrel", "addin", "install")
    assert code == 0, output[-600:]
    (addin,) = (folder / "prefix/drive_c/users").glob("*/AppData/Roaming/Microsoft/Excel/XLSTART/xlrel.xlam")
    interpreter = (addin.parents[5] / ".xlrel/xlrel.conf").read_text().split('"')[3]

    # The command is the one that the installed VBA forms. A module beside a workbook must not be imported.
    (command,) = run(addin, "Test.Report XLPyCommand()")
    (folder / "command").write_text(command.replace("C:\\py & co\\python.exe", interpreter))
    (folder / "xlwings.py").write_text("raise SystemExit")
    code, output = python(str(ROOT / "tests/addin/through_dll.py"), "command")
    (folder / "xlwings.py").unlink()
    assert code == 0, output
    table, failure = json.loads(output.splitlines()[-1])
    assert [row[1] for row in table] == ["Units", 2, 4, 6, "optimal"]
    assert failure.startswith("#XLREL!") and "#N/A" in failure

    code, output = python("-m", "xlrel", "doctor")
    assert code == 0 and "The add-in is installed" in output, output
    policy = r"Software\Policies\Microsoft\Office\16.0\Common"
    python("-c", f"from winreg import *; SetValueEx(CreateKey(HKEY_CURRENT_USER, {policy!r}), 'VBAOff', 0, 4, 1)")
    assert python("-m", "xlrel", "addin", "uninstall")[0] == 0 and not addin.exists()
    code, output = python("-m", "xlrel", "doctor")
    assert code == 1 and "turns VBA off" in output and "The add-in is not at" in output


def test_the_main_job(windows):
    python, _ = windows
    assert python("-m", "xlrel", "template", "bhattacharya")[0] == 0
    assert json.loads(python("-m", "xlrel", "process", "bhattacharya.xlsx", "--json")[1])["units"] == [1, 2, 0]

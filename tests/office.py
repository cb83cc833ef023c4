"""LibreOffice as an independent reader and calculator of workbooks."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

ALWAYS_RECALCULATE = """<?xml version="1.0"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"""


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def need(what, *commands):
    return next(filter(None, map(shutil.which, commands)), None) or missing(what)


class LibreOffice:
    def __init__(self, program, folder):
        self.program, self.folder = program, folder
        (folder / "profile/user").mkdir(parents=True)
        (folder / "profile/user/registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)

    def convert(self, paths, to="xlsx"):
        """Open each file, calculate every formula afresh, and save a copy."""
        output = Path(tempfile.mkdtemp(dir=self.folder))
        profile = f"-env:UserInstallation={(self.folder / 'profile').as_uri()}"
        command = [self.program, profile, "--headless", "--convert-to", to, "--outdir", output, *paths]
        subprocess.run(command, check=True, capture_output=True, timeout=600)
        copies = [output / f"{Path(path).stem}.{to.partition(':')[0]}" for path in paths]
        assert all(copy.exists() for copy in copies), "LibreOffice could not open a workbook"
        return copies

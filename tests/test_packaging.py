"""A wheel built from the checkout runs the main job somewhere else."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.wheels import ROOT


def test_the_wheel_is_whole(wheel, tmp_path):
    site = tmp_path / "site"
    shutil.unpack_archive(wheel, site, "zip")
    environment = os.environ | {"PYTHONPATH": str(site)}

    def run(*arguments):
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment, text=True)

    assert Path(run("-c", "import xlrel; print(xlrel.__file__)").strip()).is_relative_to(site)
    run("-m", "xlrel", "template", "bhattacharya")
    assert json.loads(run("-m", "xlrel", "process", "bhattacharya.xlsx", "--json"))["units"] == [1, 2, 0]
    sources = {path.relative_to(ROOT) for path in (ROOT / "xlrel").rglob("*.py")}
    assert {path.name for path in (ROOT / "udfs").glob("*.*")} <= {
        path.name for path in (site / "xlrel_udfs").iterdir()
    }
    assert sources == {path.relative_to(site) for path in (site / "xlrel").rglob("*.py")}

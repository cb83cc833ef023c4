import json
import os
from types import SimpleNamespace

import pytest
from hypothesis import settings

from tests.office import LibreOffice, need
from tests.wheels import build_wheel
from xlrel.cli import run as run_command

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("seeded")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    return LibreOffice(need("LibreOffice", "soffice", "libreoffice"), tmp_path_factory.mktemp("office"))


@pytest.fixture
def cli(capsys):
    def invoke(*arguments):
        code = run_command(list(map(str, arguments)))
        stdout, stderr = capsys.readouterr()
        return SimpleNamespace(exit_code=code, stdout=stdout, stderr=stderr, output=stdout + stderr)

    return invoke


@pytest.fixture
def solve(cli):
    """Process one file, and give its JSON object."""

    def run(path, *arguments):
        result = cli("process", path, "--json", *arguments)
        assert result.stdout, result.output
        record = json.loads(result.stdout)
        assert "fault of its own" not in record["message"]
        assert result.exit_code == (record["status"] in ("error", "infeasible"))
        return record

    return run


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    return build_wheel(tmp_path_factory.mktemp("wheel"))

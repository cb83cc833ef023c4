import json
import os

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from tests.office import LibreOffice, need
from tests.wheels import build_wheel
from xlrel.cli import app

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("seeded")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    return LibreOffice(need("LibreOffice", "soffice", "libreoffice"), tmp_path_factory.mktemp("office"))


@pytest.fixture
def cli():
    def invoke(*arguments):
        return CliRunner().invoke(app, list(map(str, arguments)))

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

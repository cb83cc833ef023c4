import pytest

from xlrel.addin.building import build


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "xlrel.xlam"
    path.write_bytes(build())
    return path

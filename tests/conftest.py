import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from seroplan.cli import main

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def cache(tmp_path_factory):
    """Where jobs keep their finished parts."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SEROPLAN_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def reference():
    """Public data that the project may not redistribute. See docs/validation.md."""
    folder = os.environ.get("SEROPLAN_REFERENCE_DATA")
    if not folder:
        pytest.skip("set SEROPLAN_REFERENCE_DATA to test against published data")
    assert Path(folder, "data").is_dir(), f"SEROPLAN_REFERENCE_DATA is {folder}, which has no data folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def serology(reference):
    return reference / "data" / "serology"


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder: its status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(each) for each in arguments])
        return (status, *capsys.readouterr())

    return run

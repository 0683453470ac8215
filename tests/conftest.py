"""Fixtures that every test may use."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
os.environ.setdefault("SDL_AUDIODRIVER", "dummy")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def _absent(reason):
    """CI has the sample data and the peers, so there a missing one is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def data():
    """The folder of real sample files."""
    if not DATA.is_dir():
        _absent("the sample files in ../shared/data are absent")
    return DATA


@pytest.fixture(scope="session")
def peer():
    """`peer("hp2xx")` is the path of that program."""

    def find(name):
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
        return shutil.which(name, path=path) or _absent(f"{name} is not installed")

    return find


@pytest.fixture(autouse=True)
def _private_state(tmp_path_factory, monkeypatch):
    """Keep resume journals out of the user's own state folder, and the user's saved plotters out of the tests."""
    for name in [name for name in os.environ if name.startswith("PLOTTERLAB_")]:
        monkeypatch.delenv(name)
    folder = tmp_path_factory.mktemp("state")
    monkeypatch.setenv("PLOTTERLAB_STATE", str(folder))
    monkeypatch.setenv("PLOTTERLAB_CONFIG", str(folder / "config" / "settings.toml"))


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """`cli("stats", path, code=2)` runs a command in an empty folder, and checks its exit code."""
    from plotterlab.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*args, code=0, input=None):
        result = CliRunner().invoke(main, [str(arg) for arg in args], input=input, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.fixture(scope="session")
def shared(data):
    """The folder that holds the sample files, the fact sheets and the recorded firmware replies."""
    return data.parent

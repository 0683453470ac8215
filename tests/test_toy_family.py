"""A new serial family is two small modules and a profile. No other file knows of it."""

import json
import shutil
import sys
from pathlib import Path

import pytest

import firmware_sim
import plotterlab as pl
from firmware_sim import Emulator, load_profile
from plotterlab import backends
from tests.geometry import hausdorff
from tests.plotterlab.link.rig import assert_exact, interrupt, marks, scribble

TOY = Path(__file__).parent / "toy"


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Put the toy's two modules where the packages look for families, and its profile in the current folder."""
    for package, module in ((firmware_sim, "machine"), (backends, "host")):
        (tmp_path / module).mkdir()
        shutil.copy(TOY / f"{module}.py", tmp_path / module / "toy.py")
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path / module)])
    shutil.copy(TOY / "toy.toml", tmp_path)
    monkeypatch.chdir(tmp_path)
    profile = load_profile("toy.toml")
    pl.save(scribble(profile, strokes=30), "in.svg")
    yield profile
    for package in (firmware_sim, backends):
        sys.modules.pop(f"{package.__name__}.toy", None)


def test_it_converts_both_ways(toy, cli):
    cli("convert", "in.svg", "-o", "out.toy")
    assert hausdorff(pl.load("out.toy").lines(), pl.load("in.svg").lines(), 20) <= toy.tolerance_mm


def test_it_plots_and_resumes(toy, cli):
    cli("convert", "in.svg", "-o", "out.toy")
    job, emulator = Path("out.toy").read_bytes(), Emulator(toy)
    emulator.at_byte(len(job) * 3 // 4, interrupt)
    cli("plot", "out.toy", "--device", "toy.toml", "--port", emulator.url, code=130)
    result = cli("plot", "out.toy", "--device", "toy.toml", "--port", emulator.url, "--resume", "--json")
    assert json.loads(result.stdout)["confirmed"]
    assert_exact(emulator, job)
    assert len(marks(emulator.trace())) < 1.3 * len(marks(firmware_sim.run(job, toy)))


def test_it_is_probed(toy, cli):
    emulator = Emulator(toy)
    found = json.loads(cli("probe", "--port", emulator.url, "--device", "toy.toml", "--json").stdout)
    assert (found["device"], found["buffer"]) == ("toy", 512)

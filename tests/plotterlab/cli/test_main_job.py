"""A real height grid becomes a map on an emulated 7475A, and independent witnesses agree on what was drawn."""

import json
import re
import subprocess

import numpy as np
import pytest
from PIL import Image

import plotterlab as pl
from firmware_sim import Emulator
from tests.geometry import hausdorff

LEDGER_KEYS = {
    "pen_down_mm",
    "pen_up_mm",
    "pen_lifts",
    "pen_changes",
    "vectors",
    "steps_down",
    "steps_up",
    "steps_by_direction",
    "frames",
    "bytes",
    "seconds",
    "seconds_by_cause",
    "bounds_mm",
    "errors",
}


def drawn_by_hp2xx(hp2xx, path):
    """Its polylines in plotter units, from their lower left corner."""
    text = subprocess.run([hp2xx, "-q", "-t", "-m", "hpgl", "-f", "-", path], check=True, capture_output=True).stdout
    lines = []
    for pen, x, y in re.findall(rb"P([UD])([-\d.]+),([-\d.]+)", text):
        lines += [[]] * (pen == b"U")
        lines[-1].append((float(x), float(y)))
    return [np.array(line) for line in lines if len(line) > 1]


def test_the_main_job(cli, data, peer, tmp_path):
    emulator = Emulator("hp7475a")
    result = cli(
        "contour",
        data / "grids" / "jacksboro_fault_dem.npz",
        "--interval",
        50,
        "--port",
        emulator.url,
        "-o",
        "map.hpgl",
        "-o",
        "map.png",
        "-o",
        "map.strokes",
        "--json",
    )
    ledger = json.loads(result.stdout)
    assert ledger.keys() >= LEDGER_KEYS
    assert ledger["errors"] == []
    assert ledger["pen_down_mm"] > 20_000

    program, ink = pl.load("map.strokes"), pl.StrokeProgram.from_trace(emulator.trace())
    unit = emulator.profile.unit_mm
    assert np.array_equal(ink.offsets, program.offsets)
    assert np.array_equal(ink.pen, program.pen)
    assert np.abs(ink.vertices - program.vertices).max() < unit

    ours = [(line - program.bounds[:2]) / unit for line in program.lines()]
    assert hausdorff(drawn_by_hp2xx(peer("hp2xx"), "map.hpgl"), ours, 100) < 1
    assert 0.03 < (np.asarray(Image.open("map.png").convert("L")) < 160).mean() < 0.4

    blind = cli("plot", "map.hpgl", "--port", "sim://hp7475a", "--handshake", "none", code=3)
    assert "16" in blind.stderr


@pytest.mark.parametrize(
    ("device", "job"),
    [
        ("hp7475a", "demo.hpgl"),
        ("calcomp1043", "demo.907"),
        ("calcomp565", "demo.steps"),
        ("sc4060", "demo.crt"),
    ],
)
@pytest.mark.filterwarnings("error::plotterlab.errors.InputWarning")
def test_demo_saves_the_job_that_it_drew(cli, device, job):
    drawn = json.loads(cli("demo", "--device", device, "--json").stdout)
    saved = json.loads(cli("stats", job, "--json").stdout)
    assert drawn["errors"] == []
    assert drawn["pen_down_mm"] == pytest.approx(saved["pen_down_mm"])
    assert drawn["pen_down_mm"] > 5000
    assert np.asarray(Image.open("demo.png").convert("L")).min() < 100


def test_from_an_array_to_a_plotted_sheet_in_python(tmp_path):
    x, y = np.meshgrid(np.linspace(-2, 2, 60), np.linspace(-1.5, 1.5, 45))
    contours = pl.contour_grid(np.hypot(x, y), [0.5, 1.0], x[0], y[:, 0])
    (ring,) = contours.lines(1.0)
    assert np.hypot(*ring.T) == pytest.approx(1, abs=0.002)
    assert len(pl.contour_grid(np.hypot(x, y)).levels) > 5

    program = pl.draw_map(contours, "hp7475a", title="Cone")
    ledger = pl.plot(program, "sim://hp7475a", optimize=False)
    assert ledger.errors == []
    assert ledger.pen_down_mm == pytest.approx(program.length, rel=0.01)
    assert pl.load(*pl.save(program, tmp_path / "cone.strokes")) == program

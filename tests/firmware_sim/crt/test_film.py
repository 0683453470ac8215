"""Exposure, against the closed form of a Gaussian spot."""

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter

from firmware_sim import load_profile, run
from firmware_sim.crt.film import develop, expose
from plotterlab import StrokeProgram, save

SMALL = load_profile("sc4060", "frame").changed({"crt": {"raster": [300, 200]}})


def exposure(orders, frame=0):
    return expose(run(orders, SMALL), frame)


@pytest.mark.parametrize("width", [4, 8, 16])
def test_a_line_is_a_gaussian_of_its_width(width):
    across = exposure(b"B %d heavy\nM 20 100\nV 280 100\n" % width)[:, 150]
    assert across == pytest.approx(0.5 ** ((2 * (np.arange(200) - 100) / width) ** 2), abs=0.035)


def test_a_slanting_line_is_the_spot_convolved_with_its_path():
    t = np.linspace(0, 1, 200_001)
    edges = np.arange(201) - 0.5, np.arange(301) - 0.5
    dwell = np.histogram2d(50 + 90 * t, 60 + 120 * t, edges)[0] * 150 / len(t)
    sigma = 16 / 2.3548
    expected = gaussian_filter(dwell, sigma) * sigma * np.sqrt(2 * np.pi)
    assert abs(exposure(b"B 16 heavy\nM 60 50\nV 180 140\n") - expected).max() < 0.02


def test_vectors_join_without_a_bead_however_many():
    whole = exposure(b"M 20 100\nV 280 100\n")
    pieces = exposure(b"M 20 100\n" + b"".join(b"V %d 100\n" % x for x in range(21, 281)))
    assert abs(whole - pieces).max() < 0.01


def test_a_frame_exposed_in_bands_is_the_same():
    wide = SMALL.changed({"crt": {"raster": [4096, 200]}})
    line = b"M 10 10\nV 90 190\n"
    assert np.allclose(expose(run(line * 250, wide)), 250 * expose(run(line, wide)), rtol=1e-4)


def test_exposures_add_and_the_film_saturates():
    line = b"M 20 100\nV 280 100\n"
    once, twice, heavy = (exposure(orders) for orders in (line, line * 2, b"B 4 heavy\n" + line))
    assert np.allclose(twice, 2 * once)
    assert np.allclose(once, 0.5 * heavy)
    assert 0.5 < develop(once)[100, 150] < develop(twice)[100, 150] - 0.1
    assert develop(50 * once).max() <= 1
    assert develop(once)[0, 0] == 0


def test_a_point_is_round_and_frames_are_apart():
    orders = b"B 8 heavy\nP 100 50\nF\nP 0 0\n"
    first, second = exposure(orders), exposure(orders, 1)
    assert [first[50, 100], first[54, 100], first[50, 96]] == pytest.approx([1, 0.5, 0.5], abs=0.02)
    assert (first[0, 0], second[50, 100]) == (0, 0)
    assert second[0, 0] > 0.9


def test_a_picture_for_the_film_recorder_is_its_paper_copy(tmp_path):
    once, twice = [(50, 150), (250, 150)], [(50, 50), (250, 50)]
    [path] = save(StrokeProgram.from_lines([once, twice, twice]), tmp_path / "a.png", "sc4060", optimize=False)
    upper, lower = np.array_split(np.asarray(Image.open(path).convert("L")), 2)
    assert lower.min() + 20 < upper.min() < 150

"""The papers' claims about efficiency, measured on the machines' ledgers."""

import dataclasses
import math

import numpy as np
import pytest

from firmware_sim import load_profile
from plotterlab import contour_grid, draw_map, jobs
from plotterlab.contouring.wirth.method import _trace
from plotterlab.fields.demo_island import island
from plotterlab.fields.values import Grid
from plotterlab.optimize.options import Optimization
from tests.geometry import farthest
from tests.plotterlab.contouring.checks import all_lines

LAND = island()
LEVELS = np.arange(-50.0, 600, 100)


def drawing(method, device):
    contours = contour_grid(LAND.z[::2, ::2], LEVELS, method=method, tolerance=math.inf)
    return draw_map(contours, device, bare=True)


def ledger(program, device, optimize=False):
    return jobs.plan(program, load_profile(device), Optimization(enabled=optimize)).ledger


def test_following_lines_spares_a_stepper_its_lifts_and_travel():
    followed, loose = (ledger(drawing(method, "calcomp565"), "calcomp565") for method in ("wirth", "murray"))
    assert followed.steps_down == pytest.approx(loose.steps_down, rel=0.05)
    assert followed.pen_lifts < loose.pen_lifts / 50
    assert followed.steps_up < loose.steps_up / 10
    assert followed.seconds < loose.seconds / 5


def test_the_optimiser_wins_that_back_for_murrays_segments():
    followed, joined = (ledger(drawing(method, "calcomp565"), "calcomp565", True) for method in ("wirth", "murray"))
    assert joined.pen_lifts <= followed.pen_lifts


def test_order_costs_nothing_on_film():
    segments = drawing("murray", "sc4060")
    shuffled = segments.take(np.random.default_rng(0).permutation(len(segments)))
    assert ledger(shuffled, "sc4060").seconds == pytest.approx(ledger(segments, "sc4060").seconds, rel=1e-9)
    assert ledger(segments, "sc4060").seconds == pytest.approx(
        ledger(drawing("wirth", "sc4060"), "sc4060").seconds, rel=0.05
    )


def test_adaptive_chords_beat_fixed_subdivision_at_equal_error():
    grid, tolerance = Grid.of(LAND.z[::12, ::12]), 0.01
    truth = all_lines(contour_grid(grid.z, LEVELS, tolerance=tolerance / 30))
    adaptive = contour_grid(grid.z, LEVELS, tolerance=tolerance)
    chords, arcs, _ = _trace(grid, LEVELS, curved=True)

    def in_equal_parts(count):
        """Equation 3, at the same number of equal steps in every cell."""
        lines, u = [], np.arange(count)[:, None] / count
        for start, end in zip(chords.offsets, chords.offsets[1:], strict=False):
            points, root = chords.vertices[start:end], arcs[start : end - 1, 0]
            shares = np.stack(np.broadcast_arrays(u, u / (u + (1 - u) / root**2)), axis=-1)
            lines.append([*(points[:-1] + shares * np.diff(points, axis=0)).swapaxes(0, 1).reshape(-1, 2), points[-1]])
        return lines

    fixed = next(lines for lines in map(in_equal_parts, range(2, 60)) if farthest(truth, lines, 1) <= tolerance)
    assert farthest(truth, all_lines(adaptive), 1) <= tolerance
    offsets = np.cumsum([0, *map(len, fixed)])
    subdivided = dataclasses.replace(adaptive, vertices=np.concatenate(fixed), offsets=offsets)
    ours, theirs = (ledger(draw_map(each, bare=True), "hp7475a") for each in (adaptive, subdivided))
    assert ours.vectors < theirs.vectors / 2 and ours.seconds < theirs.seconds

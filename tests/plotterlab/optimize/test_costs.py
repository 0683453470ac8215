"""The optimiser follows the machine's motion and the quality that was asked for."""

import itertools
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest

from firmware_sim import load_profile
from firmware_sim.core import compiled
from firmware_sim.core.trace import Move
from plotterlab import InputError, StrokeProgram, jobs
from plotterlab.optimize import candidates, join, order, simplify
from plotterlab.optimize.options import QUALITIES, Optimization
from plotterlab.optimize.pipeline import optimized
from tests.drawings import circle
from tests.geometry import hausdorff

HP, DRAFTMASTER = load_profile("hp7475a"), load_profile("hp7595a")


def trace(program, profile):
    return jobs.trace_of(jobs.encode(program, profile), profile)


def test_a_machine_that_rounds_its_corners_gets_more_and_gentler_ones():
    rings = StrokeProgram.from_lines([circle(200, 200, radius, 2000) for radius in (10, 20, 30)])
    stopping = DRAFTMASTER.changed({"motion": {"corner_speed_change": 0.0}})
    suited, fewest = (optimized(rings, profile) for profile in (DRAFTMASTER, stopping))
    assert len(suited.vertices) > 1.2 * len(fewest.vertices)
    drawing = [
        each.seconds[each.kind == Move.DRAW].sum() for each in (trace(suited, DRAFTMASTER), trace(fewest, DRAFTMASTER))
    ]
    assert drawing[0] < 0.85 * drawing[1]
    assert hausdorff(suited.lines(), rings.lines(), 0.5) <= DRAFTMASTER.tolerance_mm + 1e-6


@pytest.mark.parametrize("changes", [{}, {"high_lift_mm": 15.0, "high_drop_s": 1.0}, {"acceleration": 200.0}])
@pytest.mark.parametrize("seed", range(3))
def test_dots_are_visited_in_the_quickest_of_all_orders(seed, changes):
    profile = HP.changed({"motion": changes})
    motion, origin = profile.motion, np.array(profile.paper.origin_mm)
    dots = np.random.default_rng(seed).integers(0, 2000, (7, 2)) * profile.unit_mm

    def seconds(routes):
        dx, dy = np.diff(routes, axis=1, prepend=0).reshape(-1, 2).T
        extra = (abs(dy) > motion.high_lift_mm) * max(motion.high_drop_s - motion.pen_down_s, 0)
        return (motion.seconds_each(dx, dy, False) + extra).reshape(len(routes), -1).sum(axis=1)

    ours = optimized(StrokeProgram.from_lines(dots[:, None] + origin), profile).vertices - origin
    assert seconds(ours[None])[0] == pytest.approx(seconds(dots[list(itertools.permutations(range(7)))]).min())


@pytest.mark.parametrize("device", ["hp7475a", "hp7595a", "calcomp1043", "calcomp565", "sc4060"])
def test_each_quality_holds_its_own_budget(device):
    profile, ring = load_profile(device), StrokeProgram.from_lines([circle(100, 100, 8, 300)])
    draft, normal, fine = budgets = [Optimization(quality=quality).budget(profile) for quality in QUALITIES]
    assert draft > normal == profile.tolerance_mm >= fine
    for quality, budget in zip(QUALITIES, budgets, strict=True):
        ink = StrokeProgram.from_trace(trace(optimized(ring, profile, Optimization(quality=quality)), profile))
        assert hausdorff(ink.lines(), ring.lines(), 0.1) <= budget + 1e-4


def test_a_rougher_quality_is_drawn_sooner_and_follows_the_pens_width():
    ring = StrokeProgram.from_lines([circle(100, 100, 30, 900)])
    draft, normal, fine = (jobs.plan(ring, HP, Optimization(quality=quality)).ledger.seconds for quality in QUALITIES)
    assert draft < normal < fine
    assert Optimization(quality="draft", pen_width=0.9).budget(HP) == pytest.approx(0.3)
    assert Optimization(quality="draft", tolerance=0.05).budget(HP) == 0.05


@pytest.mark.parametrize("wrong", [{"quality": "best"}, {"pen_width": 0}, {"pen_width": float("nan")}])
def test_a_senseless_option_is_refused(wrong):
    with pytest.raises(InputError):
        Optimization(**wrong)


@pytest.mark.parametrize("profile", [HP, DRAFTMASTER], ids=lambda profile: profile.name)
def test_the_result_is_the_same_compiled_or_not(profile):
    dashes = np.random.default_rng(1).uniform(40, 60, (5, 2, 2))
    program = StrokeProgram.from_lines([circle(50, 50, 0.6, 20), circle(55, 50, 0.3, 9), *dashes, [(41, 41)]])
    results = []
    for plain in (False, True):
        choose = {"plain_if": lambda _, kernel, plain=plain: compiled.plain_if(plain, kernel)}
        with (
            mock.patch.multiple(join, **choose),
            mock.patch.multiple(order, **choose),
            mock.patch.multiple(simplify, **choose),
            mock.patch.multiple(candidates, **choose),
        ):
            results.append(optimized(program, profile, number_base=10))
    assert results[0] == results[1]


def test_a_small_drawing_is_optimised_without_the_compiler():
    script = """
import sys, firmware_sim, plotterlab
from plotterlab.optimize.pipeline import optimized
lines = [[(20, 20), (30, 20), (30, 30), (20, 20)], [(40, 40), (42, 40)], [(41, 39), (41, 41)]]
print(len(optimized(plotterlab.StrokeProgram.from_lines(lines), firmware_sim.load_profile())), "numba" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "2 False\n"


def test_our_job_does_not_keep_a_draftmaster_waiting_to_sort_it():
    rings = StrokeProgram.from_lines([circle(200, 200, radius, 200) for radius in (10, 20, 30)])
    sorting = DRAFTMASTER.changed({"encoding": {"pen_sorting": True}})
    ours, held = trace(rings, DRAFTMASTER), trace(rings, sorting)
    assert ours.wait[0] < 0.05
    assert held.wait[0] == pytest.approx(held.bytes / 960, abs=0.05)

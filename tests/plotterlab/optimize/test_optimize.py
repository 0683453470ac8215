import dataclasses
import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from firmware_sim import load_profile
from plotterlab import InputWarning, StrokeProgram, jobs
from plotterlab.optimize.costs import Hops
from plotterlab.optimize.neighbours import nearest
from plotterlab.optimize.options import Optimization
from plotterlab.optimize.order import ordered
from plotterlab.optimize.pipeline import optimized
from tests.drawings import circle, drawings
from tests.geometry import hausdorff

HP, DRUM, FILM = map(load_profile, ("hp7475a", "calcomp565", "sc4060"))


def travel(program, norm=2):
    """From the origin, in drawing order."""
    starts, ends = program.vertices[program.offsets[:-1]], program.vertices[program.offsets[1:] - 1]
    return np.linalg.norm(starts - np.vstack([(0, 0), ends[:-1]]), norm, axis=1).sum()


@pytest.mark.parametrize(
    ("device", "tolerance"),
    [
        ("hp7475a", None),
        ("hp7475a", 0.018),
        ("hp7475a", 0.5),
        ("hp7595a", None),
        ("cutter", None),
        ("calcomp1043", None),
        ("calcomp565", None),
        ("sc4060", None),
    ],
)
@given(data=st.data())
def test_the_ink_is_the_same_within_the_budget_on_the_same_pens(device, tolerance, data):
    profile = load_profile(device)
    program = data.draw(drawings(pens=min(profile.pens, 2)))
    better = optimized(
        program, profile, Optimization(tolerance=tolerance, drop_duplicates=data.draw(st.booleans())), 10
    )
    ink = StrokeProgram.from_trace(jobs.trace_of(jobs.encode(better, profile), profile))
    budget = tolerance or profile.tolerance_mm
    assert set(ink.pen) == set(program.pen)
    for pen in set(program.pen):
        mine, source = ink.take(ink.pen == pen), program.take(program.pen == pen)
        assert hausdorff(mine.lines(), source.lines(), max(budget, source.length / 500)) <= budget + 1e-4


@given(drawings(pens=1), st.sampled_from([HP, DRUM, FILM]))
def test_the_time_is_never_worse_and_the_result_never_varies(program, profile):
    job = jobs.plan(program, profile)
    assert job.ledger.seconds <= job.before.seconds
    assert jobs.plan(program, profile).sheets == job.sheets


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)).filter(lambda e: e[0] != e[1]), min_size=1))
def test_a_graph_takes_the_fewest_trails_that_euler_allows(edges):
    nodes = circle(100, 100, 50, 13)[:-1]
    _, part = connected_components(coo_array((np.ones(len(edges)), np.transpose(edges)), (12, 12)), directed=False)
    degree = np.bincount(np.ravel(edges), minlength=12)
    fewest = sum(max(1, (degree[part == p] % 2).sum() // 2) for p in set(part[degree > 0]))
    program = StrokeProgram.from_lines(nodes[np.array(edges)])
    trails = optimized(program, FILM)
    assert len(trails) == fewest
    assert hausdorff(trails.lines(), program.lines(), 10) <= FILM.tolerance_mm


def test_shuffled_segments_of_a_ring_become_one_stroke():
    ring = circle(100, 100, 30, 400)
    rng = np.random.default_rng(1)
    pieces = [ring[i : i + 2][:: rng.choice([-1, 1])] for i in rng.permutation(399)]
    assert jobs.plan(StrokeProgram.from_lines(pieces), HP).ledger.pen_lifts == 1


@pytest.mark.parametrize(("gap", "lifts"), [(0.03, 1), (0.2, 2)])
def test_a_gap_is_bridged_only_within_the_budget(gap, lifts):
    program = StrokeProgram.from_lines([[(50, 50), (60, 50)], [(60 + gap, 50), (70, 60)]])
    assert jobs.plan(program, HP).ledger.pen_lifts == lifts


def test_a_circle_takes_close_to_the_fewest_chords_that_the_band_allows():
    radius, budget = 40, 0.04
    source = circle(100, 100, radius, 5000)
    fewest = np.pi / np.arccos((radius - budget) / (radius + budget))
    vectors = jobs.plan(StrokeProgram.from_lines([source]), HP).ledger.vectors
    assert fewest <= vectors <= 1.15 * fewest
    assert vectors < 0.5 * len(shapely.LineString(source).simplify(budget - 0.71 * HP.unit_mm).coords)


@pytest.mark.parametrize("profile", [HP, DRUM], ids=lambda p: p.name)
def test_a_rectangle_keeps_its_corners_even_when_it_starts_in_mid_side(profile):
    corners = np.array([(300, 200), (500, 200), (500, 450), (200, 450), (200, 200), (300, 200)])
    program = StrokeProgram.from_lines([corners * profile.unit_mm + profile.paper.origin_mm])
    units = np.rint((optimized(program, profile, number_base=10).vertices - profile.paper.origin_mm) / profile.unit_mm)
    assert len(units) == 5
    assert set(map(tuple, units)) == set(map(tuple, corners[1:-1]))


def test_one_stroke_longer_than_a_batch_holds_the_budget():
    angle = np.linspace(0, 40, 60_000)
    spiral = 100 + (angle * np.array([np.cos(angle), np.sin(angle)])).T
    better = optimized(StrokeProgram.from_lines([spiral]), HP, number_base=10)
    assert len(better) == 1
    assert hausdorff(better.lines(), [spiral[::5], spiral[-5:]], 0.3) <= 0.0401


def test_an_exact_stroke_keeps_every_vertex():
    steps = np.cumsum([(400, 400), *[(1, 0), (1, 1)] * 30], axis=0) * DRUM.unit_mm + DRUM.paper.origin_mm
    assert np.allclose(optimized(StrokeProgram.from_lines([steps], exact=True), DRUM).vertices, steps)
    assert len(optimized(StrokeProgram.from_lines([steps]), DRUM).vertices) == 2


def test_a_tolerance_finer_than_the_machine_is_said_to_be_so():
    with pytest.warns(InputWarning, match="cannot hold a tolerance below 0.0177"):
        optimized(StrokeProgram.from_lines([circle(99, 99, 9)]), HP, Optimization(tolerance=0.001))


def test_each_pen_is_taken_once_on_each_page():
    lines = [[(20 + 5 * i, 50), (20 + 5 * i, 60)] for i in range(24)]
    better = optimized(StrokeProgram.from_lines(lines, pen=np.arange(24) % 3 + 1, page=np.arange(24) % 2), HP)
    runs = [key for key, _ in itertools.groupby(zip(better.page, better.pen, strict=True))]
    assert runs == list(itertools.product([0, 1], [1, 2, 3]))


@pytest.mark.parametrize("norm", [2, np.inf])
@pytest.mark.parametrize("seed", range(4))
def test_six_strokes_get_the_best_of_all_orders(seed, norm):
    lines = np.random.default_rng(seed).uniform(0, 100, (6, 2, 2))
    orders = np.array(list(itertools.permutations(range(6))))
    flips = np.array(list(itertools.product([0, 1], repeat=6)))
    starts, ends = (lines[orders[:, None], side] for side in (flips, 1 - flips))
    hops = np.concatenate([starts[:, :, :1], starts[:, :, 1:] - ends[:, :, :-1]], axis=2)
    best = np.linalg.norm(hops, norm, axis=3).sum(axis=2).min()
    assert travel(ordered(StrokeProgram.from_lines(lines), Hops(norm != 2, norm != 2))[0], norm) == pytest.approx(best)


def test_random_dots_come_near_the_known_length_of_a_best_tour():
    """Beardwood, Halton and Hammersley's 0.7124 √(nA), with about 3% for the edges at this size."""
    dots = np.random.default_rng(0).uniform(0, 100, (2000, 1, 2))
    assert travel(ordered(StrokeProgram.from_lines(dots), Hops())[0]) < 1.07 * 0.7124 * np.sqrt(2000) * 100


def test_nested_rings_are_entered_where_the_pen_is():
    rings = [np.roll(circle(100, 0, radius, 201)[:-1], 37 * radius, axis=0) for radius in range(5, 55, 5)]
    program = StrokeProgram.from_lines([np.vstack([ring, ring[:1]]) for ring in rings])
    better, _ = ordered(program, Hops())
    assert travel(better) < 1.1 * 95
    assert better.length == pytest.approx(program.length)


def test_lines_drawn_twice_are_dropped_only_on_request_and_only_on_one_pen():
    big, small = (shapely.box(*box).exterior.coords for box in [(50, 50, 90, 90), (90, 60, 100, 70)])
    program = StrokeProgram.from_lines([big, small, np.array(big)[::-1]])
    two_pens = dataclasses.replace(program, pen=np.uint8([1, 1, 2]))
    lengths = [
        jobs.plan(each, HP, Optimization(drop_duplicates=drop)).ledger.pen_down_mm
        for each, drop in [(program, False), (program, True), (two_pens, True)]
    ]
    assert lengths == pytest.approx([360, 190, 350], abs=0.3)


@pytest.mark.parametrize("chebyshev", [False, True])
@pytest.mark.parametrize("count", [3, 400, 9000])
def test_neighbours_are_as_near_as_any(count, chebyshev):
    points = np.random.default_rng(count).integers(0, 60, (count, 2)).astype(float)
    distances = cdist(points[:50] + 0.25, points, "chebyshev" if chebyshev else "euclidean")
    found = np.take_along_axis(distances, nearest(points, points[:50] + 0.25, chebyshev, 8), axis=1)
    assert found == pytest.approx(np.sort(distances)[:, :8])

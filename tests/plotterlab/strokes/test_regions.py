"""Regions, cutting and hatching, against shapely's own overlay and closed forms."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim.core.polylines import Polylines
from plotterlab import InputError
from plotterlab.strokes.hatching import INSET_MM, hatched
from plotterlab.strokes.limits import Budget
from plotterlab.strokes.options import Hatching
from plotterlab.strokes.regions import enclosed, inside, outside
from tests.drawings import circle, drawings

RING = shapely.Point(100, 100).buffer(9).difference(shapely.Point(102, 100).buffer(4))
seeds = st.integers(0, 2**32).map(np.random.default_rng)


def pieces_of(lines):
    return [shapely.LineString(line[i : i + 2]) for line in lines.lines() for i in range(len(line) - 1)]


def tangle(rng):
    points = rng.uniform(80, 120, (rng.integers(3, 10), 2))
    return np.vstack([points, points[:1]])


@given(drawings())
def test_lines_are_cut_as_shapely_cuts_them(program):
    lines, square = Polylines.within(program), shapely.box(90, 95, 100, 120)
    kept, parents = inside(lines, RING)
    assert kept.lengths.sum() == pytest.approx(
        shapely.length(shapely.intersection(pieces_of(lines), RING)).sum(), abs=0.1
    )
    assert (np.diff(parents) >= 0).all()
    every = np.arange(lines.line_count)
    left, _ = outside(lines, np.array([RING, square]), (np.tile(every, 2), np.repeat([0, 1], len(every))))
    expected = shapely.length(shapely.difference(pieces_of(lines), RING | square)).sum()
    assert left.lengths.sum() == pytest.approx(expected, abs=0.1)


def test_dots_are_kept_or_dropped_whole():
    kept, parents = inside(Polylines.of([[(93, 100)], [(102, 100)], [(94, 100)]]), RING)
    assert (kept.vertices.tolist(), parents.tolist()) == ([[93, 100], [94, 100]], [0, 2])


@given(seeds, st.booleans())
def test_both_fill_rules_agree_with_the_turning_of_the_outline(rng, even_odd):
    rings, points = [tangle(rng), tangle(rng)], rng.uniform(80, 120, (200, 2))
    rays = [(ring[:, None] - points) @ (1, 1j) for ring in rings]
    turns = np.rint(sum(np.angle(each[1:] / each[:-1]).sum(axis=0) for each in rays) / (2 * np.pi))
    within = shapely.contains_xy(enclosed(Polylines.of(rings), even_odd), *points.T)
    assert (within == (turns % 2 == 1 if even_odd else turns != 0)).all()


@settings(max_examples=15)
@given(seeds, st.floats(-180, 180), st.floats(0.3, 3))
def test_hatching_has_every_row_and_never_leaves_its_region(rng, angle, spacing):
    region = enclosed(Polylines.of([tangle(rng), circle(100, 100, 6)]), even_odd=True)
    strokes, _ = hatched(np.array([region]), Hatching(spacing, angle), Budget())
    ink = shapely.multilinestrings(pieces_of(strokes))
    assert region.covers(ink)
    level = shapely.multilinestrings([[(-300, y), (300, y)] for y in (np.arange(-700, 700) + 0.5) * spacing])
    rows = shapely.affinity.rotate(level, angle, (0, 0)).intersection(region.buffer(-2.1 * INSET_MM))
    assert ink.buffer(1e-6).covers(rows)


@pytest.mark.parametrize(("region", "most"), [(shapely.box(0, 0, 40, 30), 1), (RING, 3)])
@pytest.mark.parametrize("angle", [0, 45, 100])
def test_hatching_rarely_lifts_the_pen_or_wastes_ink(region, most, angle):
    strokes, _ = hatched(np.array([region]), Hatching(0.5, angle), Budget())
    assert strokes.line_count <= most
    assert strokes.lengths.sum() == pytest.approx(region.area / 0.5, abs=0.6 * region.length)


def test_what_would_take_too_long_is_refused():
    with pytest.raises(InputError, match="the hatching would pass the limit"):
        hatched(np.array([RING]), Hatching(1e-6, 0), Budget())
    scribble = np.random.default_rng(0).uniform(0, 100, (1000, 2))
    with pytest.raises(InputError, match="crosses itself"):
        enclosed(Polylines.of([np.vstack([scribble, scribble[:1]])]), even_odd=False)

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from plotterlab.chart.chaining import chain
from plotterlab.chart.gaps import CRUMB_MM, Gap, cut
from plotterlab.fields.formats import read_fields
from plotterlab.fields.values import Grid
from plotterlab.strokes.program import StrokeProgram
from tests.geometry import farthest, hausdorff
from tests.plotterlab.chart.samples import drawn, hills, page_lines, rectangle, shapes, waves

LEVELS = np.arange(-195.0, 200, 15)


def check_page(page, program, layout, contours):
    boxes = np.array([rectangle(gap, -1e-6) for gap in page.gaps])
    one, other = shapely.STRtree(boxes).query(boxes, "intersects")
    assert (one == other).all(), "lettering overlaps"
    assert shapely.box(*layout.frame).contains(shapely.union_all(boxes))

    ink = shapes(program.lines())
    box, stroke = shapely.STRtree(ink).query(boxes, "intersects")
    assert shapely.contains(boxes[box], ink[stroke]).all(), "a line runs through lettering"

    lines = shapes(page_lines(contours, layout))
    for label in page.labels:
        assert abs(label.gap.angle) <= math.pi / 2
        assert float(label.text.replace("−", "-")) == contours.levels[label.level]
        own = lines[contours.level_index == label.level]
        assert shapely.distance(own, shapely.Point(label.gap[:2])).min() < 0.6 * layout.text


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([3, 8, 25]), st.sampled_from(["wirth", "murray"]))
def test_labels_are_upright_on_their_lines_and_clear_of_everything(seed, roughness, method):
    result = drawn(waves(seed, roughness), LEVELS, method, grid="lines", hollows=True)
    assert len(result[0].labels) >= 3
    check_page(*result)


@pytest.mark.parametrize(
    ("name", "levels", "fewest", "most"),
    [
        ("grids/jacksboro_fault_dem.npz", range(250, 1051, 50), 20, 80),
        ("scattered/davis_topo.csv", range(700, 951, 25), 15, 50),
    ],
)
def test_real_maps_are_labelled_without_clutter(data, name, levels, fewest, most):
    result = drawn(read_fields(data / name)[0], list(levels))
    assert fewest <= len(result[0].labels) <= most
    check_page(*result)


@pytest.mark.parametrize("method", ["wirth", "murray"])
def test_ink_outside_the_gaps_is_unchanged(method):
    page, program, layout, contours = drawn(waves(1, 6), LEVELS, method, pens=(1, 1, 3), extrema=False)
    holes = shapely.union_all([rectangle(gap) for gap in page.gaps])
    wanted = shapely.get_parts(shapely.difference(shapes(page_lines(contours, layout)), holes))
    wanted = [np.array(part.coords) for part in wanted if not part.is_empty]
    ink = list(program.take(program.pen == 1).lines())
    kept = [line for line, inside in zip(ink, shapely.within(shapes(ink), holes), strict=True) if not inside]
    assert farthest(kept, wanted, 2.0) < 1e-6
    assert farthest([line for line in wanted if shapely.LineString(line).length > CRUMB_MM], kept, 2.0) < 1e-6


def test_labels_follow_a_straight_line_and_repeat_along_it():
    y, x = np.mgrid[0:31, 0:61]
    page, *_ = drawn(Grid.of(y - x / 3), [5.0])
    assert len(page.labels) >= 2
    assert [label.gap.angle for label in page.labels] == pytest.approx([math.atan(1 / 3)] * len(page.labels))


@pytest.mark.parametrize("method", ["wirth", "murray"])
def test_every_level_of_a_smooth_map_is_labelled(method):
    levels = [-40, -20, 20, 40, 60, 80]
    page, *_ = drawn(hills(), levels, method)
    assert {label.text for label in page.labels} == {"−40", "−20", "20", "40", "60", "80"}


def test_a_label_avoids_the_bends():
    x = np.linspace(0, 100, 401)
    wiggle = np.where((x > 60) & (x < 75), 0.0, 0.4 * np.sin(2.5 * x))
    page, _, layout, _ = drawn(Grid.of(np.linspace(0, 60, 61)[:, None] + wiggle, x), [30.0])
    assert any(60 < layout.from_page(np.array(label.gap[:2]))[0] < 75 for label in page.labels)


@given(st.integers(0, 9999))
def test_cutting_agrees_with_shapely(seed):
    rng = np.random.default_rng(seed)
    lines = [rng.uniform(0, 50, 2) + np.cumsum(rng.normal(0, 5, (n, 2)), axis=0) for n in (1, 1, 2, 9, 30)]
    gaps = [Gap(*rng.uniform(0, 50, 2), *rng.uniform(1, 9, 2), rng.uniform(-2, 2)) for _ in range(6)]
    result = cut(StrokeProgram.from_lines(lines, pen=[1, 2, 3, 4, 5]), gaps, 0.025)
    holes = shapely.union_all([rectangle(gap) for gap in gaps])
    for pen, shape in enumerate(shapes(lines), 1):
        ours, theirs = result.take(result.pen == pen), shape.difference(holes)
        assert ours.length <= theirs.length + 1e-6
        assert ours.length >= theirs.length - 2 * CRUMB_MM
        assert not any(piece.intersects(holes.buffer(-1e-6)) for piece in shapes(ours.lines()))
        if shape.geom_type == "Point":
            assert len(ours) == (not theirs.is_empty)


def test_exact_strokes_are_cut_at_whole_steps():
    line = np.array([(0, 0), (40, 40), (80, 40)]) * 0.25
    result = cut(StrokeProgram.from_lines([line], exact=True), [Gap(5.1, 5, 1, 1, 0.3), Gap(15, 10, 1.1, 1)], 0.25)
    assert len(result) == 3
    assert result.vertices / 0.25 == pytest.approx(np.rint(result.vertices / 0.25))


@given(st.integers(0, 9999))
@settings(max_examples=15)
def test_loose_segments_join_in_any_order_and_direction(seed):
    rng = np.random.default_rng(seed)
    ring = np.column_stack([f(np.arange(13) % 12 * np.pi / 6) for f in (np.cos, np.sin)])
    lines = [ring, ring + 5, np.column_stack([np.arange(9.0), np.full(9, -3.0)])]
    segments = np.concatenate([np.stack([a[:-1], a[1:]], axis=1) for a in lines])
    segments = rng.permutation(np.concatenate([segments, segments[:4]]))  # some are struck twice
    segments = np.where(rng.random((len(segments), 1, 1)) < 0.5, segments, segments[:, ::-1])
    (vertices, offsets), _ = chain(segments, np.zeros(len(segments), np.int64))
    assert sorted(np.diff(offsets)) == [9, 13, 13]
    assert hausdorff(np.split(vertices, offsets[1:-1]), lines, 0.2) < 1e-9

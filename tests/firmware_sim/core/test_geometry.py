"""The polylines, the clipper and the dasher, against shapely and against their own other paths."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely.ops import substring

from firmware_sim.core.clipping import clipped, span_inside, spans_inside
from firmware_sim.core.dashing import inked_spans, inked_spans_of_many, pieces
from firmware_sim.core.polylines import Polylines

BOX = (-3.0, -2.0, 4.0, 5.0)
points = st.tuples(st.integers(-8, 8), st.integers(-8, 8))
drawings = st.lists(st.lists(points, min_size=2, max_size=6, unique=True), min_size=1, max_size=5)


def length(lines):
    return sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in lines.lines())


@given(st.lists(st.tuples(points, points), min_size=1, max_size=30))
def test_one_segment_and_many_are_clipped_alike(segments):
    start, step = np.array(segments, float).transpose(1, 0, 2)
    for (place, move), enter, leave in zip(segments, *spans_inside(start, step, BOX[:2], BOX[2:]), strict=True):
        assert span_inside(*place, *move, BOX) == ((enter, leave) if enter <= leave else (1.0, 0.0))


@given(drawings)
def test_clipping_keeps_what_shapely_keeps(drawing):
    lines = Polylines.of(drawing)
    start, end, _ = lines.segments()
    expected = shapely.intersection(shapely.linestrings(np.stack([start, end], axis=1)), shapely.box(*BOX))
    assert length(clipped(lines, BOX)[0]) == pytest.approx(shapely.length(expected).sum())


@given(drawings)
def test_lines_survive_being_taken_apart_and_reordered(drawing):
    lines = Polylines.of(drawing)
    joined, parents = lines.segments().joined()
    backwards = Polylines.concatenate([joined.between(0, 1), joined.between(1, len(drawing))]).take(parents[::-1])
    assert [line.tolist() for line in backwards.lines()] == [np.array(line).tolist() for line in drawing[::-1]]


def test_a_pattern_is_cut_at_both_ends_and_keeps_its_dots():
    assert inked_spans([(0, 4), (7, 7)], 10, 2, 21) == [(2, 4), (7, 7), (10, 14), (17, 17), (20, 21)]
    assert inked_spans([(0, 4)], 10, 4, 10) == []


@given(drawings, st.floats(0.5, 3))
def test_dashes_are_the_pieces_that_shapely_cuts(drawing, dash):
    lines, whole = Polylines.of(drawing), shapely.LineString(drawing[-1])
    spans = np.array(inked_spans([(0, dash)], 2 * dash, 0, whole.length - 1e-6))
    start, end = (spans + lines.distances()[lines.first[-1]]).T
    cut = pieces(lines, np.full(len(spans), len(drawing) - 1), start, end)
    for piece, span in zip(cut.lines(), spans, strict=True):
        assert shapely.hausdorff_distance(shapely.LineString(piece), substring(whole, *span)) < 1e-6


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(0, 30)), min_size=1, max_size=4))
def test_one_stretch_and_many_are_dashed_alike(stretches):
    pattern, (first, run) = [(0.0, 2.0), (3.0, 3.0), (4.0, 4.5)], np.array(stretches, float).T
    expected = [(i, *span) for i, (a, b) in enumerate(stretches) for span in inked_spans(pattern, 6, a, a + b)]
    assert list(zip(*inked_spans_of_many(pattern, 6, first, first + run), strict=True)) == expected

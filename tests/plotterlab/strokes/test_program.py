import numpy as np
import pytest
import shapely
from hypothesis import given

from firmware_sim import load_profile
from plotterlab import InputError, InputWarning, StrokeProgram
from plotterlab.strokes.dashes import expand_dashes
from plotterlab.strokes.options import Placement
from plotterlab.strokes.placing import place
from plotterlab.strokes.transform import clip
from tests.drawings import circle, drawings, sample
from tests.geometry import farthest


def box_of(width, height, sheet, at=(0, 0)):
    corners = np.array([(0, 0), (width, 0), (width, height), (0, height), (0, 0)]) + at
    return StrokeProgram.from_lines([corners], sheet)


@pytest.mark.parametrize(
    ("lines", "columns", "message"),
    [
        ([[(0, np.nan)]], {}, "finite"),
        ([[1, 2]], {}, r"\(n, 2\)"),
        ([np.empty((0, 2))], {}, "at least one vertex"),
        ([[(0, 0)]], {"pen": 0}, "pen must be"),
        ([[(0, 0)]], {"pen": 1.5}, "pen must be"),
        ([[(0, 0)]], {"pen": [1, 2]}, "one for each"),
        ([[(0, 0)]], {"sheet": (0, 5)}, "sheet"),
    ],
)
def test_a_faulty_program_is_refused(lines, columns, message):
    with pytest.raises(InputError, match=message):
        StrokeProgram.from_lines(lines, **columns)


def test_pages_keep_their_order_and_their_blanks():
    program = sample(page=[2, 0, 2, 0, 2])
    assert [len(page) for page in program.pages()] == [2, 0, 3]
    assert np.array_equal(program.pages()[2].vertices, program.take([0, 2, 4]).vertices)


@given(drawings())
def test_clipping_keeps_what_shapely_keeps(program):
    box = (95, 92, 104, 107)
    segments = [shapely.LineString(line[i : i + 2]) for line in program.lines() for i in range(len(line) - 1)]
    kept = clip(program, box)
    assert kept.length == pytest.approx(sum(s.intersection(shapely.box(*box)).length for s in segments))
    assert ((kept.vertices >= box[:2]) & (kept.vertices <= box[2:])).all()
    assert not len(kept) or farthest(kept.lines(), program.lines(), 1) < 1e-9


def test_clipping_leaves_inside_strokes_and_dots_whole():
    assert clip(sample(), (0, 0, 297, 210)) == sample()


def test_a_dashed_line_starts_and_ends_on_a_whole_dash():
    dashes = expand_dashes(StrokeProgram.from_lines([[(0, 0), (4, 0), (11, 0)], [(5, 5)]], dash=2))
    assert np.allclose([line[[0, -1], 0] for line in dashes.lines()], [(0, 2), (3, 5), (6, 8), (9, 11), (5, 5)])


def test_a_dashed_ring_is_two_thirds_ink_and_solid_lines_are_untouched():
    program = StrokeProgram.from_lines([circle(50, 50, 20), circle(50, 50, 10)], dash=[3, 0], pen=[2, 1])
    dashes = expand_dashes(program)
    assert dashes.take(dashes.pen == 2).length == pytest.approx(program.take([0]).length * 2 / 3)
    assert dashes.take(dashes.pen == 1) == program.take([1])
    assert farthest(dashes.lines(), program.lines(), 0.5) < 1e-9


def test_a_drawing_within_reach_stays_where_it_is():
    assert place(sample(), load_profile()) == sample()


def test_a_portrait_page_is_turned_and_keeps_its_size():
    placed = place(box_of(100, 250, (210, 297), at=(50, 20)), load_profile())
    assert placed.bounds == pytest.approx((27, 50, 277, 150))


def test_a_drawing_in_the_margin_is_moved_by_the_least():
    assert place(box_of(50, 50, (297, 210)), load_profile()).bounds == pytest.approx((10, 4, 60, 54))


def test_a_drawing_too_large_names_the_ways_out():
    with pytest.raises(InputError, match=r"350\.0 × 250\.0 mm.*--paper a3, --fit or --clip"):
        place(box_of(350, 250, (420, 297)), load_profile())


def test_fit_fills_the_plottable_area_with_true_aspect():
    profile = load_profile()
    left, bottom, right, top = place(box_of(1000, 500, (1000, 500)), profile, Placement(fit=True)).bounds
    assert (left, right) == pytest.approx(profile.plottable_mm[::2])
    assert (right - left) / (top - bottom) == pytest.approx(2)


def test_clip_says_how_much_was_lost():
    program = StrokeProgram.from_lines([[(110, 100), (-90, 100)]])
    with pytest.warns(InputWarning, match="100.0 of 200.0 mm"):
        assert place(program, load_profile(), Placement(clip=True)).bounds == pytest.approx((10, 100, 110, 100))


@pytest.mark.parametrize(
    ("options", "bounds"),
    [
        ({"scale": 0.5}, (20, 15, 70, 40)),
        ({"center": True}, (98.5, 80, 198.5, 130)),
        ({"offset": (5, -10)}, (45, 20, 145, 70)),
        ({"rotate": 180}, (157, 130, 257, 180)),
        ({"rotate": 90, "center": True, "offset": (0, 7)}, (123.5, 62, 173.5, 162)),
        ({"rotate": 30, "center": True}, (92.699, 58.349, 204.301, 151.651)),
        ({"margin": 45}, (45, 45, 145, 95)),
        ({"fit": True, "margin": 30}, (30, 45.75, 267, 164.25)),
        ({"fit": True, "margin": 30, "rotate": -90}, (111, 30, 186, 180)),
    ],
)
def test_placing_by_request(options, bounds):
    placed = place(box_of(100, 50, (297, 210), at=(40, 30)), load_profile(), Placement(**options))
    assert placed.bounds == pytest.approx(bounds, abs=1e-3)


def test_rotation_is_anticlockwise():
    for degrees in (90, 30):
        [(start, end)] = place(
            StrokeProgram.from_lines([[(90, 90), (100, 90)]]), load_profile(), Placement(rotate=degrees)
        ).lines()
        assert np.degrees(np.arctan2(*(end - start)[::-1])) == pytest.approx(degrees)


def test_an_offset_is_never_undone_in_silence():
    program = box_of(50, 50, (297, 210))
    assert place(program, load_profile(), Placement(offset=(20, 20))).bounds == (20, 20, 70, 70)
    with pytest.raises(InputError, match=r"would lie from 2\.0, 20\.0"):
        place(program, load_profile(), Placement(offset=(2, 20)))


def test_chosen_pens_stay_in_register_and_skipped_ones_take_no_room():
    program, profile = sample(pen=[1, 1, 2, 1, 3]), load_profile()
    whole = place(program, profile, Placement(fit=True))
    assert place(program, profile, Placement(fit=True, pens=[3])) == whole.take([4])
    assert place(program, profile, Placement(fit=True, skip_pens=[1, 2])) == place(
        program.take([4]), profile, Placement(fit=True)
    )

"""The film recorder: its display list, its ledger and its backend."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim import Ledger, ProfileError, load_profile, run
from firmware_sim.core.machine import make_machine
from plotterlab.backends.crt.encode import encode
from plotterlab.strokes.program import StrokeProgram
from tests.firmware_sim.chunks import in_chunks

FILM = load_profile("sc4060", "frame")
RASTER = 0.075


def lines(data):
    """The ink in rasters."""
    program = StrokeProgram.from_trace(run(data, FILM))
    return [np.rint(line / RASTER).astype(int).tolist() for line in program.lines()]


def test_a_ledger_worked_out_by_hand():
    ledger = Ledger.of(run(b"M 4000 3000\nV 3700 2600\nM 0 0\nV 500 0\nF\nF\n", FILM))
    assert (ledger.vectors, ledger.frames, ledger.bytes, ledger.errors) == (2, 2, 42, [])
    assert ledger.pen_down_mm == pytest.approx(75)
    assert ledger.seconds_by_cause == pytest.approx({"drawing": 2e-4 + 75 / 3e5, "travel": 0, "pen": 0.2, "waiting": 0})
    assert ledger.pen_up_mm is ledger.pen_lifts is ledger.steps_down is ledger.steps_by_direction is None


def test_version_1_is_read_and_a_newer_one_is_refused():
    data = b"#crt 1\nB 8 heavy\nD 0\nM 10 20\nV 30 20\r\n  V  30 40 \n\n"
    data += b"# a point\nP 5 6\nF\nB 2 light\nM 1 1\nV 2 2"
    assert lines(data) == [[[10, 20], [30, 20], [30, 40]], [[5, 6]], [[1, 1], [2, 2]]]
    ink = run(data, FILM).ink()
    assert (ink.pen.tolist(), ink.frame.tolist()) == ([6, 6, 4], [0, 0, 1])
    newer = run(b"#crt 2\nM 0 0\nV 9 9\nQ\n", FILM)
    assert (len(newer), [error.code for error in newer.errors]) == (0, [3])


def test_dashes_run_on_round_a_corner_and_restart_at_a_move():
    assert lines(b"D 32\nM 0 0\nV 80 0\nV 80 60\nM 0 100\nV 40 100\n") == [
        [[0, 0], [32, 0]],
        [[64, 0], [80, 0], [80, 16]],
        [[80, 48], [80, 60]],
        [[0, 100], [32, 100]],
    ]


@given(st.lists(st.tuples(st.integers(0, 4095), st.integers(0, 3071)), min_size=1, max_size=6))
def test_half_of_a_dashed_line_is_lit(points):
    length = np.hypot(*np.diff([(0, 0), *points], axis=0).T).sum()
    lit = Ledger.of(run(b"D 64\n" + b"".join(b"V %d %d\n" % point for point in points), FILM)).pen_down_mm
    assert lit / RASTER == pytest.approx(length // 128 * 64 + min(length % 128, 64), rel=0.02, abs=2)


@pytest.mark.parametrize(("turn", "end"), [(0, [1000 + 124, 1000]), (90, [1000, 1000 + 124])])
def test_characters_keep_to_their_cells_and_their_rate(turn, end):
    trace = run(b"M 1000 1000\nT 1 %d HI W\n" % turn, FILM)
    x, y = (trace.ink().vertices / RASTER - 1000).T
    along, up = (y, -x) if turn else (x, y)
    assert set(along // 31) == {0, 1, 3}
    assert (up.min(), up.max()) == pytest.approx((0, 31), abs=0.5)
    assert trace.xy[-1].tolist() == end
    assert trace.seconds.sum() == pytest.approx(4 / 90_000)


@pytest.mark.parametrize(
    ("order", "code", "words"),
    [
        (b"V 4096 0", 2, "(4096, 0) is off the raster"),
        (b"V -1 0", 2, "off the raster"),
        (b"T 1.5 0 " + b" " * 100, 2, "text runs off"),
        (b"V 1", 1, "x and y"),
        (b"V 1.5 2", 1, "whole rasters"),
        (b"Q", 1, "one of M, V, P"),
        (b"B 3 heavy", 1, "2, 4, 8, 16"),
        (b"D 7", 1, "0, 32, 64"),
        (b"T 3 0 x", 1, "0.75, 1"),
        (b"F 2", 1, "nothing"),
        (b"T 1 0 " + b"x" * 2000, 1, "1024 bytes"),
    ],
)
def test_a_bad_order_is_reported_at_its_offset_and_skipped(order, code, words):
    data = b"M 1 1\n" + order + b"\nP 7 7\n"
    (error,) = run(data, FILM).errors
    assert (error.code, error.offset) == (code, 6)
    assert words in error.message
    assert lines(data) == [[[7, 7]]]


ORDERS = [
    b"M 5 5",
    b"V 300 77",
    b"V 9 200",
    b"P 1 2",
    b"V 5000 1",
    b"D 32",
    b"B 2 heavy",
    b"T 1 0 a",
    b"F",
    b"#crt 2",
]


@given(st.lists(st.sampled_from(ORDERS) | st.binary(max_size=4)), st.randoms())
def test_any_split_gives_the_same_trace(orders, random):
    data = b"\n".join(orders)
    assert in_chunks(make_machine(FILM), data, random) == run(data, FILM)


@given(st.lists(st.sampled_from(ORDERS)).map(b"".join))
def test_the_compiled_beam_and_the_plain_one_agree(data):
    plain = run(data, FILM)
    with mock.patch("firmware_sim.crt.beam._PLAIN_ROWS", -1):
        assert run(data, FILM) == plain


def test_the_backend_maps_pens_to_beams_dashes_to_dashes_and_pages_to_frames():
    strokes = [[(0, 0), (3, 0)], [(1.5, 1.5)], [(0, 3), (3, 3)]]
    program = StrokeProgram.from_lines(strokes, pen=[2, 1, 2], dash=[2, 0, 0], page=[2, 0, 2])
    assert encode(program, FILM).decode().split("\n") == [
        *("#crt 1", "B 4 light", "D 0", "P 20 20", "F", "F"),
        *("B 4 heavy", "D 64", "M 0 0", "V 40 0", "D 0", "M 0 40", "V 40 40", "F", ""),
    ]


def test_an_a4_sheet_lands_whole_and_centred_and_every_pen_comes_back():
    profile = load_profile("sc4060")
    program = StrokeProgram.from_lines([[(0, 0), (297, 210)]] * 8, pen=range(1, 9))
    trace = run(encode(program, profile), profile)
    assert trace.xy[:2].mean(axis=0).tolist() == [2048, 1536]
    assert Ledger.of(trace).bounds_mm == pytest.approx((0, 0, 297, 210))
    assert trace.ink().pen.tolist() == list(range(1, 9))


def test_a_profile_cannot_name_a_beam_that_it_lacks():
    with pytest.raises(ProfileError, match="pen_beams"):
        run(b"", FILM.changed({"crt": {"pen_beams": ["5 heavy"]}}))

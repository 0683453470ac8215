"""The motion model against closed forms and a planner that looks ahead."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim import ProfileError, load_profile
from firmware_sim.core.motion import Motion
from firmware_sim.core.recorder import Recorder
from firmware_sim.core.trace import Move

PLAIN = {"draw_speed": 100.0, "travel_speed": 200.0, "acceleration": 1000.0}
steps = st.tuples(st.integers(-300, 300), st.integers(-300, 300))
motions = st.builds(
    Motion,
    draw_speed=st.floats(10, 900),
    travel_speed=st.none() | st.floats(10, 900),
    acceleration=st.none() | st.floats(100, 60000),
    metric=st.sampled_from(["euclidean", "euclidean", "chebyshev"]),
    speed_of=st.sampled_from(["vector", "axis"]),
    acceleration_of=st.sampled_from(["vector", "axis"]),
    axis_speed_step=st.sampled_from([0, 44]),
    vector_s=st.sampled_from([0, 0.001]),
    stop_s=st.sampled_from([0, 0.002]),
    corner_speed_change=st.sampled_from([0, 36, 200]),
    high_lift_mm=st.just(3),
    high_drop_s=st.sampled_from([0, 0.05]),
)


def recorder_with(motion):
    recorder = Recorder(load_profile("hp7595a"), pen=1)  # 40 units to the millimetre
    recorder.motion = motion
    return recorder


def drawn_in(motion, path):
    recorder = recorder_with(motion)
    recorder.lower()
    for x, y in path:
        recorder.move(x, y)
    return recorder.busy


@pytest.mark.parametrize(
    ("traits", "long", "short"),
    [
        ({}, 50 / 100 + 0.1, 2 * math.sqrt(5 / 1000)),
        ({"speed_of": "axis", "acceleration_of": "axis"}, 40 / 100 + 0.1, 2 * math.sqrt(4 / 1000)),
        ({"acceleration_of": "axis"}, 50 / 100 + 0.08, 2 * math.sqrt(4 / 1000)),
        ({"speed_of": "axis"}, 40 / 100 + 0.125, 2 * math.sqrt(5 / 1000)),
    ],
)
def test_a_vector_of_sides_three_and_four_takes_what_the_closed_form_says(traits, long, short):
    motion = Motion(**PLAIN, **traits)
    assert (motion.seconds(30, -40, True), motion.seconds(-4, 3, True)) == pytest.approx((long, short))


@given(motions, st.lists(steps, max_size=20), st.booleans())
def test_arrays_and_numbers_are_timed_alike(motion, vectors, down):
    dx, dy = np.array([(0, 0), *vectors]).T * 0.37
    assert motion.seconds_each(dx, dy, down).tolist() == [
        motion.seconds(x, y, down) for x, y in zip(dx, dy, strict=True)
    ]


@given(
    motions, st.lists(st.one_of(steps, steps, st.sampled_from(["lift", "lower"])), min_size=1, max_size=30), st.data()
)
def test_rows_take_as_long_in_bulk_as_one_by_one(motion, actions, data):
    single = recorder_with(motion)
    for action in actions:
        if isinstance(action, str):
            getattr(single, action)()
        else:
            single.move(single.x + 200 + action[0], single.y + action[1] // 4)
    trace, bulk = single.trace(), recorder_with(motion)
    cut = data.draw(st.integers(0, len(trace)))
    for rows, compiled in ((slice(cut), True), (slice(cut, None), False)):
        kind, xy = trace.kind[rows], trace.xy[rows]
        bulk.extend(kind, xy, bulk.timed(kind, xy, compiled), trace.offset[rows])
    assert bulk.trace() == trace
    assert bulk.count == single.count == len(trace)
    assert (trace.seconds[trace.kind == Move.DRAW] > 0).all()


@pytest.mark.parametrize("pieces", [2, 10, 100])
@pytest.mark.parametrize("units", [100, 400, 4000])
def test_a_line_drawn_in_pieces_takes_about_as_long_as_in_one(units, pieces):
    motion = Motion(**PLAIN, corner_speed_change=10)
    seconds = drawn_in(motion, [(units * (i + 1) // pieces, 0) for i in range(pieces)])
    assert 1 - 1e-9 <= seconds / motion.seconds(units / 40, 0, True) <= 1.061


@given(st.lists(st.tuples(st.integers(5, 400), st.floats(-0.6, 0.6)), min_size=1, max_size=40))
def test_a_curve_takes_about_as_long_as_a_planner_that_looks_ahead_would_need(turns):
    """The planner finds the speed every few micrometres, by one pass forwards and one backwards."""
    lengths, angles = np.transpose(turns)
    path = np.rint(np.cumsum(lengths * np.exp(1j * np.cumsum(angles))))
    vectors = np.diff(path, prepend=0) / 40
    turn = np.diff(vectors / abs(vectors))
    limit = np.full(400 * len(vectors) + 1, 100.0)
    limit[::400] = [0, *np.minimum(100, 10 / np.maximum(abs(turn.real), abs(turn.imag)).clip(1e-9)), 0]
    step = np.repeat(abs(vectors) / 400, 400)
    gain = 2 * 1000 * np.append(0, np.cumsum(step))
    forwards = np.minimum.accumulate(limit**2 - gain) + gain
    backwards = np.minimum.accumulate((limit**2 + gain)[::-1])[::-1] - gain
    speed = np.sqrt(np.minimum(forwards, backwards).clip(0))
    planned = (2 * step / (speed[1:] + speed[:-1])).sum()
    ours = drawn_in(Motion(**PLAIN, corner_speed_change=10), [(int(z.real), int(z.imag)) for z in path])
    assert ours == pytest.approx(planned, rel=0.061)


def test_the_pen_starts_from_rest_after_a_lift_and_after_a_rewind():
    motion = Motion(**PLAIN, corner_speed_change=10)
    for interrupt in (lambda recorder: recorder.lift(), lambda recorder: recorder.rewind(recorder.trace())):
        recorder = recorder_with(motion)
        recorder.lower()
        recorder.move(4000, 0)
        interrupt(recorder)
        recorder.lower()
        recorder.move(8000, 0)
        assert recorder.busy == pytest.approx(2 * 1.1)


def test_a_rewind_to_the_very_start_puts_back_the_first_pen():
    recorder = recorder_with(Motion(**PLAIN))
    start = recorder.trace()
    recorder.select(3)
    recorder.rewind(start)
    assert (recorder.pen, recorder.count) == (1, 0)


@pytest.mark.parametrize(
    "figure", [{"speed_of": "both"}, {"stop_s": -1}, {"corner_stop_degrees": 120}, {"corner_speed_change": -5}]
)
def test_a_senseless_figure_is_refused_by_name(figure):
    with pytest.raises(ProfileError, match=f"motion.{next(iter(figure))}"):
        load_profile("hp7595a").changed({"motion": figure})

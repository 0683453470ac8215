"""Strokes to steps, as the emulator sees them."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from firmware_sim import Ledger, load_profile, run
from plotterlab import jobs
from plotterlab.backends.stepper import encode as stepper
from plotterlab.errors import InputError, InputWarning
from plotterlab.strokes.program import StrokeProgram

DRUM = load_profile("calcomp565")
STEP = 0.254
POINTS = st.tuples(st.integers(0, 300), st.integers(0, 300))


def drawn(*lines, profile=DRUM):
    return run(stepper.encode(StrokeProgram.from_lines(lines), profile), profile)


def places(trace):
    return np.rint(trace.ink().vertices / STEP).astype(int)


def test_the_bytes_of_a_small_job():
    program = StrokeProgram.from_lines([np.array([(2, 2), (5, 3)]) * STEP, [(5 * STEP, 5 * STEP)]])
    assert stepper.encode(program, DRUM) == b"#steps 1\n9\n2203239\n1109\n66666\n"


def test_an_inch_square_and_its_diagonal():
    square = Ledger.of(drawn(np.array([(1, 1), (2, 1), (2, 2), (1, 2), (1, 1)]) * 25.4))
    assert (square.steps_down, square.steps_up, square.pen_lifts) == (400, 200, 1)
    assert Ledger.of(drawn([(0, 0), (25.4, 25.4)])).steps_down == 100


@given(POINTS, POINTS)
@example((0, 0), (2, 1))
@example((0, 2), (1, 0))
def test_a_line_is_the_fewest_steps_within_half_a_step_and_retraces_itself(start, end):
    line = np.array([start, end])
    path, (dx, dy) = places(drawn(line * STEP)), line[1] - line[0]
    steps = max(abs(dx), abs(dy))
    assert len(path) == steps + 1
    assert path[[0, -1]].tolist() == line.tolist()
    assert abs(path - np.linspace(start, end, steps + 1)).max() <= 0.5 + 1e-9
    assert places(drawn(line[::-1] * STEP)).tolist() == path[::-1].tolist()


def test_ten_thousand_moves_of_less_than_a_step_do_not_drift():
    t = np.linspace(0, 1, 10_001)
    trace = drawn(np.column_stack([10 + 254 * t, 100 + 40 * np.sin(60 * t)]))
    assert trace.ink().vertices[-1] == pytest.approx((264, 100 + 40 * np.sin(60)), abs=STEP / 2)
    assert trace.xy[-1].tolist() == [0, 0]


@given(st.lists(st.sampled_from([(1, 0), (1, 1), (0, 1), (-1, 1), (1, -1)]), min_size=2, max_size=80))
def test_an_exact_stroke_comes_out_as_its_own_steps_even_when_optimised(moves):
    walk = np.cumsum([(100, 100), *moves], axis=0)
    job = jobs.plan(StrokeProgram.from_lines([walk * STEP], exact=True), DRUM)
    assert places(run(job.sheets[0], DRUM)).tolist() in (walk.tolist(), walk[::-1].tolist())


def test_a_job_on_a_roll_ends_on_fresh_paper():
    trace = drawn([(100, 50), (1000, 280)], profile=DRUM.on_paper("roll"))
    assert trace.path_mm[-1] == pytest.approx((1020, 12.7), abs=STEP)
    assert trace.errors == ()


def test_any_step_size_by_profile():
    fine = DRUM.changed(
        {"unit_mm": 0.1, "papers": {"a4": {"clip": [0, 0, 2970, 2100]}}, "stepper": {"carriage": [0, 2794]}}
    )
    ledger = Ledger.of(drawn([(0, 0), (10, 200)], profile=fine))
    assert (ledger.steps_down, ledger.errors) == (2000, [])


def test_several_pens_are_drawn_in_one_with_a_warning_and_a_note_at_each_change():
    program = StrokeProgram.from_lines([[(0, 0)], [(STEP, 0)], [(2 * STEP, 0)]], pen=[3, 3, 1])
    with pytest.warns(InputWarning, match="one pen"):
        assert stepper.encode(program, DRUM) == b"#steps 1\n9\n#pen 3\n09\n309\n#pen 1\n309\n77\n"


def test_nothing_to_draw_is_a_job_that_moves_nothing():
    assert len(drawn()) == 0


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="plottable area"):
        drawn([(0, 0), (100, 250)])
    with pytest.raises(InputError, match="the limit is"):
        drawn([(0, 20), (36_000, 20)] * 1000, profile=DRUM.on_paper("roll"))

"""The drum plotter: ledgers worked out by hand, the stops, and the byte format."""

import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim import Ledger, ProfileError, load_profile, run
from firmware_sim.stepper.machine import Stepper
from tests.firmware_sim.chunks import in_chunks

SQUARE = b"0" + b"3" * 100 + b"1" * 100 + b"7" * 100 + b"5" * 100 + b"9"


def fed(data, device="calcomp565"):
    machine = Stepper(device)
    machine.feed(data)
    machine.finish()
    return machine.trace()


def test_an_inch_square_is_400_steps():
    ledger = Ledger.of(fed(SQUARE))
    assert (ledger.steps_down, ledger.steps_up, ledger.pen_lifts, ledger.errors) == (400, 0, 1, [])
    assert ledger.pen_down_mm == pytest.approx(4 * 25.4)
    assert ledger.bounds_mm == pytest.approx((0, 0, 25.4, 25.4))
    assert ledger.steps_by_direction == {
        "N": 100,
        "NE": 0,
        "E": 100,
        "SE": 0,
        "S": 100,
        "SW": 0,
        "W": 100,
        "NW": 0,
    }


@pytest.mark.parametrize(("device", "rate"), [("calcomp565", 300), ("calcomp563", 200)])
def test_a_diagonal_takes_no_longer_than_a_side(device, rate):
    ledger = Ledger.of(fed(b"0" + b"2" * 100 + b"9" + b"5" * 50, device))
    assert ledger.steps_down == 100
    assert ledger.pen_down_mm == pytest.approx(25.4 * math.sqrt(2))
    assert ledger.seconds_by_cause == pytest.approx(
        {"drawing": 100 / rate, "travel": 50 / rate, "pen": 0.2, "waiting": 0}
    )


def test_a_slow_line_holds_the_motors_back():
    slow = load_profile("calcomp565").changed({"line": {"baud": 1200}})
    assert Ledger.of(run(b"3" * 6000, slow)).seconds == pytest.approx(6000 / 120 + 1 / 300)
    assert Ledger.of(run(b"3" * 6000, "calcomp565")).seconds == pytest.approx(1 / 960 + 6000 / 300)


def test_the_digits_run_clockwise_from_north():
    moves = np.diff(fed(b"112345678").xy, axis=0).tolist()
    assert moves == [[0, 1], [1, 1], [1, 0], [1, -1], [0, -1], [-1, -1], [-1, 0], [-1, 1]]


@given(st.text("0123456789", max_size=300))
def test_directions_sum_to_the_net_displacement(codes):
    trace = fed(b"1" + codes.encode())
    by = Ledger.of(trace).steps_by_direction
    east, north = (sum(n * ((plus in way) - (minus in way)) for way, n in by.items()) for plus, minus in ("EW", "NS"))
    assert [east, north] == trace.xy[-1].tolist()


def test_the_drum_has_no_stop():
    trace = fed(b"7" * 200_000)
    assert (trace.xy[-1].tolist(), trace.errors) == ([-200_000, 0], ())


def test_steps_into_a_stop_are_lost_and_shift_the_origin():
    machine = Stepper()
    machine.feed(b"1" * 1090 + b"2" * 30 + b"5" * 1000)
    trace = machine.trace()
    assert trace.xy[-1].tolist() == [30, 100]  # the drum did all 30; the carriage lost 20
    assert machine.step(b"?") == (1, b"30,120,0")  # the bridge cannot know
    assert trace.seconds.sum() == pytest.approx(2120 / 300)
    (error,) = trace.errors
    assert (error.code, error.offset) == (2, 1100)
    assert "20 steps lost" in error.message


def test_each_contact_with_a_stop_is_one_error():
    errors = fed(b"5535" + b"15" + b"5").errors
    assert [(error.offset, error.message.split(" lost")[0]) for error in errors] == [
        (0, "3 steps"),
        (6, "1 step"),
    ]


def test_a_bad_code_is_reported_at_its_offset_and_skipped():
    trace = fed(b"33\r\nx3\xff")
    assert trace.xy[-1].tolist() == [3, 0]
    assert [(error.code, error.offset) for error in trace.errors] == [(1, 4), (1, 6)]
    assert trace.errors[0].message == "bad code 'x' at offset 4"


def test_comments_and_escapes_move_nothing():
    data = b"\x1b.I81;;17:3\x1b.B3\x1b.N;19:# 1234?\n3\x1b.M5003"
    trace = fed(data)
    assert (trace.xy[-1].tolist(), trace.errors, trace.bytes) == ([3, 0], (), len(data))
    assert [error.offset for error in fed(b"3\x1b3").errors] == [1]


def test_a_query_answers_for_all_before_it():
    machine = Stepper()
    assert machine.step(b"\n0?3") == (2, b"")
    assert machine.step(b"?3") == (1, b"0,0,1")
    machine.feed(b"2239")
    assert machine.step(b"?") == (1, b"3,2,0")


def test_a_power_cycle_raises_the_pen_and_restarts_the_count_where_it_stands():
    machine = Stepper()
    machine.feed(b"0222# cut off")
    machine.power_cycle()
    machine.feed(b"3")
    assert machine.step(b"?")[1] == b"1,0,0"
    assert machine.trace().xy[-1].tolist() == [4, 3]


def test_version_1_is_read_and_a_newer_one_is_refused():
    ink = fed(b"#steps 1\n9\n#pen 1\n220339\n#pen 2\n109\n66657\n").ink()
    assert (ink.vertices / 0.254).round().tolist() == [[2, 2], [3, 2], [4, 2], [4, 3]]
    assert ink.offsets.tolist() == [0, 3, 4]
    newer = fed(b"#steps 2\n0333xyz")
    assert len(newer) == 0
    assert [error.message for error in newer.errors] == ["the steps are in format 2; this release reads format 1"]


@given(
    st.lists(st.sampled_from([*b"0 9 1 2 3 55 46 ? # x #steps".split(), b" 2", b"\n", b"\x1b", b"\x1b.", b"I1", b":"])),
    st.randoms(),
)
def test_any_split_gives_the_same_trace(pieces, random):
    data = b"".join(pieces)
    assert in_chunks(Stepper(), data, random) == fed(data)


@given(st.text("0123456789?x\n", max_size=200), st.integers(0, 1200))
def test_the_compiled_loop_and_the_plain_one_agree(codes, northward):
    data = b"1" * northward + codes.encode()
    plain = fed(data)
    with mock.patch("firmware_sim.stepper.machine.is_small_job", return_value=False):
        assert fed(data) == plain


def test_garbage_lists_a_bounded_number_of_errors():
    trace = fed(np.random.default_rng(0).bytes(30_000).replace(b"#", b"x"))
    assert (len(trace.errors), trace.bytes) == (1000, 30_000)


def test_movepento_and_graphstep():
    plotter = Stepper()
    plotter.movepento(100, 40)
    for step in [(1, 1), (1, 0), (0, -1)]:
        plotter.graphstep(*step)
    plotter.movepento(102, 40)
    plotter.graphstep(0, 0)
    trace = plotter.trace()
    assert (trace.ink().vertices / 0.254).round().tolist() == [
        [100, 40],
        [101, 41],
        [102, 41],
        [102, 40],
        [102, 40],
    ]
    assert (Ledger.of(trace).steps_up, Ledger.of(trace).steps_down) == (100, 3)
    with pytest.raises(ValueError, match="-1, 0 or 1"):
        plotter.graphstep(2, 0)
    with pytest.raises(ProfileError, match="not an incremental"):
        Stepper("sc4060")


def test_stops_must_enclose_the_start():
    with pytest.raises(ProfileError, match=r"stepper\.carriage"):
        Stepper(load_profile("calcomp565").changed({"stepper": {"carriage": [5, 100]}}))

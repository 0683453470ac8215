"""The 907 controller, against bytes worked out from two drivers that we did not write."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim import Emulator, Faults, Ledger, ProfileError, load_profile, run
from firmware_sim.core.machine import make_machine
from firmware_sim.core.trace import Move
from tests.firmware_sim.line.hosts import codes, same_moves

hexed = bytes.fromhex
UNICAD_HEADER = hexed("02 20 21 20 20 21 27 7E 28 2D 24 21 29 21 03")
UNICAD_SQUARE = hexed("02 20 22 42 35 45 40 35 45 41 35 45 43 35 45 23 2F 03")
MAPGEN_HEADER = hexed(
    "02 20 21 20 20 21 27 5F 28 2A 28 22 20 28 23 20 28 24 21 23 20 28 25 21 23 21 28 26 21 23 2E 24 21 29 2160 03"
)
MAPGEN_LINE = hexed("02 20 22 36 2F 48 27 54 23 53 03")
DOWN, UP = b"\x22", b"\x23"
FULL = load_profile("calcomp1043", "full")
CENTRED = FULL.changed({"papers": {"full": {"clip": [-(10**6), -(10**6), 10**6, 10**6]}}})


def digits(value, radix):
    return [*digits(value // radix, radix), value % radix] if value else []


def delta(dx, dy, radix=95):
    """The code by its structure, and not from the machine's table."""
    x, y = digits(abs(dx), radix), digits(abs(dy), radix)
    if x and y:
        groups = {(3, 3): 0x10, (2, 2): 0x14, (1, 1): 0x18, (2, 3): 0x28, (1, 3): 0x2C, (3, 2): 0x30}
        groups |= {(3, 1): 0x34, (1, 2): 0x38, (2, 1): 0x3C}
        code = groups[len(x), len(y)] + (dx < 0) + 2 * (dy < 0)
    elif x or y:
        code = 0x28 - 4 * len(x + y) + (1 if dx < 0 else 2 if dx > 0 else 3 if dy < 0 else 0)
    else:
        code = 0
    return bytes(value + 0x20 for value in (code, *x, *y))


def record(data, checksum=False):
    return b"\x02\x20" + data + bytes([0x60 - sum(data) % 32] * checksum) + b"\x03"


def wander(count, radix=64, checksum=True):
    chance = random.Random(1)
    moves = [
        b"".join(delta(chance.randint(-99, 99), chance.randint(-99, 99), radix) for _ in range(20))
        for _ in range(count)
    ]
    bodies = [delta(9000, 8000, radix)] + [(DOWN if i % 3 else UP) + move for i, move in enumerate(moves)]
    return [record(body, checksum) for body in bodies]


def strokes(trace):
    ink = trace.ink()
    points = np.rint((ink.vertices - trace.profile.paper.origin_mm) / 0.0125).astype(int)
    return [points[a:b].tolist() for a, b in itertools.pairwise(ink.offsets)]


def test_unicads_square():
    trace = run(UNICAD_HEADER + b" " * 20 + UNICAD_SQUARE, "calcomp1043")
    assert strokes(trace) == [[[0, 0], [2032, 0], [2032, 2032], [0, 2032], [0, 0]]]
    assert (Ledger.of(trace).pen_down_mm, trace.errors) == (pytest.approx(4 * 25.4), ())


def test_mapgens_line():
    trace = run(MAPGEN_HEADER + b">" + MAPGEN_LINE, CENTRED)
    assert (strokes(trace), trace.errors) == ([[[0, 0], [1000, -500]]], ())


@pytest.mark.parametrize(
    ("move", "radix_95", "radix_64"),
    [
        ([1, 0], "46 21", "46 21"), ([0, -1], "47 21", "47 21"), ([94, 95], "58 7E 21 20", "34 21 3E 21 3F"),
        ([1000, -500], "36 2A 52 25 39", "36 2F 48 27 54"), ([-10000, 7], "55 21 2A 39 27", "55 22 3C 30 27"),
        ([32767, -32767], "32 23 5B 77 23 5B 77", "32 27 5F 5F 27 5F 5F"),
    ],
)  # fmt: skip
def test_worked_deltas(move, radix_95, radix_64):
    for radix, wire in ((95, hexed(radix_95)), (64, hexed(radix_64))):
        assert delta(*move, radix) == wire
        assert run(record(bytes([0x27, 0x1F + radix]) + wire), CENTRED).xy.tolist() == [move]


@pytest.mark.parametrize("each_in_a_record", [False, True])
def test_all_48_delta_codes(each_in_a_record):
    moves = [move for move in itertools.product([-20001, -301, -7, 0, 8, 402, 30003], repeat=2) if any(move)]
    wires = [delta(*move) for move in moves]
    assert {wire[0] for wire in wires} == set(range(0x30, 0x60))
    job = b"".join(map(record, wires if each_in_a_record else [b"".join(wires)]))
    assert run(job, CENTRED).xy.tolist() == np.cumsum(moves, axis=0).tolist()


def test_a_file_may_break_its_lines_set_bit_7_and_double_its_sync():
    job = UNICAD_HEADER + b"\x02" + UNICAD_SQUARE
    mangled = b"\r\n".join(bytes(byte | 128 for byte in job[i : i + 5]) for i in range(0, len(job), 5))
    trace = run(mangled, FULL)
    assert (strokes(trace), trace.errors) == (strokes(run(job, FULL)), ())


def test_plots_with_and_without_checksums_can_follow_each_other():
    trace = run(MAPGEN_HEADER + MAPGEN_LINE + UNICAD_HEADER + UNICAD_SQUARE + MAPGEN_HEADER + MAPGEN_LINE, CENTRED)
    assert (len(strokes(trace)), trace.errors) == (3, ())


def test_sync_and_end_of_message_are_settings():
    profile = FULL.changed({"calcomp": {"sync": [0x16, 0x41], "end_of_message": 13}})
    job = UNICAD_SQUARE.replace(b"\x02", b"\x16\x41").replace(b"\x03", b"\r")
    assert strokes(run(job, profile)) == strokes(run(UNICAD_SQUARE, FULL))
    for wrong in (run(job, FULL), run(UNICAD_SQUARE, profile)):
        assert (len(wrong), codes(wrong, "calcomp")) == (0, [2])
    with pytest.raises(ProfileError, match="end_of_message"):
        run(job, FULL.changed({"calcomp": {"end_of_message": 2}}))


def test_pens_and_scale():
    trace = run(record(b"\x29\x23" + DOWN + delta(10, 0) + b"\x24\x28" + delta(0, 10) + DOWN), FULL)
    assert (strokes(trace), trace.ink().pen.tolist()) == ([[[0, 0], [30, 0]], [[30, 30]]], [1, 8])


def test_text_advances_fifteen_sixteenths_of_its_vector():
    trace = run(record(delta(2000, 0) + b"\x26" + delta(0, 320) + b"\x25\x23HIH"), FULL)
    ink = np.concatenate(strokes(trace))
    assert trace.xy[-1].tolist() == [2000, 900]
    assert (ink[:, 0].min(), ink[:, 0].max(), len(strokes(trace))) == (1700, 2000, 7)
    assert 0 < ink[:, 1].min() < ink[:, 1].max() < 900


def test_dashes_run_on_round_a_corner_until_the_line_is_solid_again():
    dashed = b"\x2d\x22" + delta(-60, 40) + DOWN + delta(130, 0) + delta(0, 100)
    assert strokes(run(record(dashed + UP + b"\x2d\x21" + DOWN + delta(500, 0)), FULL)) == [
        [[0, 0], [60, 0]],
        [[100, 0], [130, 0], [130, 30]],
        [[130, 70], [130, 100]],
        [[130, 100], [630, 100]],
    ]


def test_dashes_are_limited():
    trace = run(record(b"\x2d\x22" + delta(-1, 1) + DOWN + (delta(90000, 0) + delta(-90000, 0)) * 20), FULL)
    assert 8 in codes(trace, "calcomp")
    assert (trace.kind == Move.DRAW).sum() < 60000


def test_ink_is_clipped_and_the_position_is_kept():
    trace = run(record(delta(0, 100) + DOWN + delta(200, -200) + delta(200, 200) + UP + delta(-999, 0)), FULL)
    assert (strokes(trace), codes(trace, "calcomp")) == ([[[0, 100], [100, 0]], [[300, 0], [400, 100]]], [7])


@pytest.mark.parametrize("dashes", [b"", b"\x2d\x22" + delta(-60, 40)], ids=["solid", "dashed"])
def test_a_line_wholly_off_the_sheet_leaves_no_ink(dashes):
    trace = run(record(dashes + delta(-500, 100) + DOWN + delta(200, 900) + UP), FULL)
    assert (strokes(trace), codes(trace, "calcomp")) == ([], [7])


@pytest.mark.parametrize(
    ("job", "code", "x"),
    [
        (MAPGEN_HEADER + MAPGEN_LINE.replace(b"\x48", b"\x49"), 1, 0), (b"IN;SP1;PD100,100;", 2, 0),
        (b"\x02 \x46\x21" + record(delta(5, 0)), 3, 5), (b"\x02 \x46\x21", 3, 0), (b"\x02" + b" " * 5000, 4, 0),
        (record(delta(5, 0) + b"\x2a" + delta(7, 0)) + record(delta(1, 0)), 5, 6), (record(b"\x42\x21"), 5, 0),
        (record(b"\x24\x29" + delta(5, 0)), 6, 5),
    ],
    ids=lambda value: value if isinstance(value, int) else "",
)  # fmt: skip
def test_errors(job, code, x):
    trace = run(job, FULL)
    assert (codes(trace, "calcomp"), trace.xy[-1, 0] if len(trace) else 0) == ([code], x)


def test_commands_that_mean_nothing_to_the_pen_are_skipped():
    trace = run(record(hexed("20 2E 28 2E 5F 21 22 22") + delta(5, 0)), FULL)
    assert (trace.xy.tolist(), trace.errors) == ([[5, 0]], ())


PIECES = st.sampled_from(
    [
        b"\x02 ",
        b"\x03",
        b"\x03\x02 ",
        DOWN,
        UP,
        b'%"Hi',
        b'-"' + delta(-90, 50),
        b"-!",
        b')"',
        MAPGEN_HEADER,
        UNICAD_HEADER,
        b"".join(wander(4, 95, False)),
        b"".join(wander(4)),
    ]
)
DELTAS = st.builds(delta, st.integers(-300, 900), st.integers(-300, 900))


@given(st.lists(PIECES | DELTAS | st.binary(max_size=4), max_size=25).map(b"".join), st.integers(1, 50))
def test_any_bytes_in_any_pieces_give_the_same_trace(job, size):
    whole, stepped = make_machine(FULL), make_machine(FULL)
    whole.feed(job)
    at = 0
    while at < len(job):
        at += stepped.step(job[at : at + size])[0]
    assert whole.recorder.trace() == stepped.recorder.trace()


def send_polled(port, records):
    """As MAPGEN does, but asking again after silence. Returns how many records went twice."""
    resent = 0
    for each in [MAPGEN_HEADER, *records]:
        port.write(each)
        for _ in range(20):
            port.write(b">")
            reply = port.read(1)
            if reply == b"0":
                break
            if reply == b"1":
                port.write(each)
                resent += 1
        else:
            pytest.fail("no good reply")
    port.emulator.drain()
    return resent


def test_polling_keeps_the_pen_busy_and_loses_nothing():
    port, records = Emulator("calcomp1043").open(timeout=30), wander(60)
    assert send_polled(port, records) == 0
    trace, perfect = port.emulator.trace(), run(MAPGEN_HEADER + b"".join(records), "calcomp1043")
    assert (same_moves(trace, perfect), trace.errors, port.in_waiting) == (True, (), 0)
    assert trace.end_time[-1] == pytest.approx(perfect.end_time[-1], rel=0.01)


def test_whichever_byte_is_lost_or_spoilt_a_resend_repairs_it():
    records = [record(delta(1000, 500, 64) + DOWN + delta(70, -3, 64), True), record(delta(-5, 9, 64), True)]
    first, resent = len(MAPGEN_HEADER) + 1, 0
    for at, name in itertools.product(range(first, first + len(records[0]) + 1), ("drop_at", "corrupt_at")):
        port = Emulator("calcomp1043", faults=Faults(seed=1, **{name: (at,)})).open(timeout=2)
        resent += send_polled(port, records)
        assert strokes(port.emulator.trace()) == [[[1000, 500], [1070, 497], [1065, 506]]], (name, at)
    assert resent == 2 * len(records[0])


def test_asking_again_after_a_lost_reply_draws_nothing_twice():
    port, records = Emulator("calcomp1043", faults=Faults(lose_reply=0.3)).open(timeout=30), wander(10)
    send_polled(port, records)
    assert same_moves(port.emulator.trace(), run(MAPGEN_HEADER + b"".join(records), "calcomp1043"))


@pytest.mark.parametrize("xonxoff", [True, False])
def test_streaming_needs_xon_xoff(xonxoff):
    port, job = Emulator("calcomp1043").open(xonxoff=xonxoff), b"".join(wander(80, 95))
    port.write(job)
    port.emulator.drain()
    trace = port.emulator.trace()
    assert (same_moves(trace, run(job, "calcomp1043")), codes(trace)) == (xonxoff, [] if xonxoff else [16])


@pytest.mark.parametrize(
    ("checksum", "job", "code"),
    [
        (True, UNICAD_SQUARE, 1),
        (False, MAPGEN_LINE, 1),
        (True, MAPGEN_HEADER + record(delta(1, 1) * 43, True), 4),
    ],
    ids=["missing", "unwanted", "too long"],
)
def test_on_the_line_a_record_must_suit_the_settings(checksum, job, code):
    emulator = Emulator(FULL.changed({"calcomp": {"checksum": checksum}}))
    emulator.open().write(job)
    emulator.drain()
    assert (len(emulator.trace()), codes(emulator.trace(), "calcomp")) == (0, [code])


def test_the_transcript_spells_out_a_record():
    lines = []
    emulator = Emulator(CENTRED, transcript=lines.append)
    emulator.open().write(MAPGEN_HEADER + MAPGEN_LINE)
    emulator.drain()
    assert "address(1) radix(64) set-up(10)" in lines[0]
    assert "down +1000,-500 up -> 1000,-500 pen 1 up" in " ".join(lines[-1].split())


@pytest.mark.parametrize(("obeys", "reply"), [(True, b"2"), (False, b"0")])
def test_a_controller_may_ignore_a_reply_that_is_redefined_after_the_header(obeys, reply):
    port = Emulator(FULL.changed({"calcomp": {"obeys_new_replies": obeys}})).open(timeout=2)
    port.write(MAPGEN_HEADER + record(hexed("28 24 21 23 22"), True) + b">")
    assert port.read(1) == reply
    port.write(MAPGEN_HEADER + b">")
    assert port.read(1) == b"0"


def test_no_request_is_answered_once_buffering_is_off():
    port = Emulator(FULL).open(timeout=2)
    port.write(MAPGEN_HEADER + record(hexed("28 20"), True) + b">")
    assert (port.read(1), port.emulator.trace().errors) == (b"", ())


def test_siblings_differ_in_whether_they_obey_a_new_reply():
    assert {FULL.sibling(seed).table["calcomp"]["obeys_new_replies"] for seed in range(12)} == {True, False}


def test_the_lever_puts_the_sheet_out_of_register_until_it_is_reloaded():
    job = MAPGEN_HEADER + record(delta(4000, 4000, 64) + DOWN + delta(900, 0, 64) + UP, True)
    emulator = Emulator("calcomp1043", faults=Faults(lever="5:1"))
    port = emulator.open()
    for _ in range(2):
        port.write(job)
        emulator.advance(emulator.now + 10)
    emulator.reload_sheet()
    port.write(job)
    emulator.drain()
    first, shifted, again = strokes(emulator.trace())
    assert first == again == [[4000, 4000], [4900, 4000]]
    assert shifted[0][0] != 8900 and shifted[0][1] == 8000

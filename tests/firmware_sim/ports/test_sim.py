"""sim://: pacing, the four handshakes, and the host's port settings."""

import pytest
import serial
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim import Emulator, Faults, Ledger, load_profile, run
from firmware_sim.line import event_loop
from tests.firmware_sim.line.hosts import (
    ESC,
    SLOW,
    XON_XOFF,
    ask,
    codes,
    same_moves,
    scribble,
    send_blind,
    send_enqack,
    send_hardwire,
    send_polling,
    send_xonxoff,
)

BYTE = 10 / 9600
JOB = scribble()
STEPS = b"#steps 1\n0" + (b"1" * 40 + b"2" * 50 + b"5" * 90 + b"9\n33330") * 12 + b"9"


def sent(send, job, device="hp7475a", **options):
    emulator = Emulator(device, **options)
    send(emulator.open(timeout=60), job)
    emulator.drain()
    return emulator


@pytest.mark.parametrize("send", [send_polling, send_xonxoff, send_enqack, send_hardwire])
@pytest.mark.parametrize(("device", "job"), [("hp7475a", JOB), ("hp7550a", JOB), ("calcomp565", STEPS)], ids=len)
def test_every_handshake_loses_nothing(send, device, job):
    trace = sent(send, job, device).trace()
    assert trace.errors == ()
    assert same_moves(trace, run(job, device))


@pytest.mark.parametrize("send", [send_polling, send_enqack, send_hardwire])
def test_a_sixty_byte_buffer_can_be_served(send):
    job = scribble(4)
    trace = sent(send, job, "hp7440a").trace()
    assert trace.errors == ()
    assert same_moves(trace, run(job, "hp7440a"))


def test_no_flow_control_overflows():
    emulator = sent(send_blind, JOB)
    assert codes(emulator.trace()) == [16]
    assert emulator.bytes_lost == len(JOB) - emulator.trace().bytes > 1000
    assert ask(emulator.open(timeout=1), ESC + b"E") == b"16\r"


def test_exactly_one_buffer_fits():
    for extra in (0, 1):
        emulator = Emulator(faults=Faults(view=0))
        emulator.open().write(b";" * (1024 - emulator.profile.line.unusable + extra))
        emulator.advance(2)
        assert emulator.bytes_lost == extra


@pytest.mark.parametrize(("baud", "reach"), [(9600, 60), (9600, 3), (2400, 60), (300, 60)])
def test_a_free_handshake_takes_the_time_of_a_batch_run(baud, reach):
    profile, job = load_profile().changed({"line": {"baud": baud, "unusable": 0}}), scribble(reach=reach)
    perfect = Ledger.of(run(job, profile))
    emulator = sent(lambda port, job: send_hardwire(port, ESC + b"I2:" + job), job, profile)
    set_up = 5 * 10 / baud
    assert emulator.ledger().seconds - set_up == pytest.approx(perfect.seconds, rel=1e-3)
    assert emulator.ledger().seconds == pytest.approx(emulator.now)


@pytest.mark.parametrize(("framing", "bits"), [("8N1", 10), ("7E1", 10), ("8E2", 12)])
def test_both_directions_are_paced(framing, bits):
    port = Emulator(baud=1200, framing=framing).open(timeout=1)
    assert ask(port, ESC + b"B") == b"1024\r"
    assert port.clock.monotonic() == pytest.approx((3 + 5) * bits / 1200)


def test_a_read_returns_with_its_last_byte_or_its_timeout():
    port = serial.serial_for_url("sim://hp7475a", timeout=3)
    port.write(ESC + b"B")
    assert (port.read(2), port.clock.monotonic()) == (b"10", pytest.approx(5 * BYTE))
    assert (port.read_until(b"\r", 1), port.in_waiting) == (b"2", 0)
    assert (port.readline(), port.clock.monotonic()) == (b"4\r", pytest.approx(3 + 6 * BYTE))


def test_a_position_is_answered_when_the_pen_is_there():
    port = Emulator().open(timeout=10)
    assert ask(port, b"PA8000,0;OA;") == b"8000,0,0\r"
    travel = 8000 * 0.02488 / 508 + 508 / 19613
    assert port.clock.monotonic() == pytest.approx(9 * BYTE + travel + 9 * BYTE)


def test_the_trace_holds_only_what_there_was_time_for():
    emulator = Emulator()
    emulator.open().write(b"PA8000,0;")
    emulator.advance(9 * BYTE + (8000 * 0.02488 / 508 + 508 / 19613) / 4)
    assert emulator.trace().xy.tolist() == [[2000, 0]]
    emulator.drain()
    assert emulator.trace().xy.tolist() == [[8000, 0]]


def test_time_before_the_first_byte_is_not_the_jobs():
    emulator = Emulator()
    emulator.advance(100)
    emulator.open().write(b"SP1;")
    emulator.drain()
    assert emulator.ledger().seconds == pytest.approx(2 + 4 * BYTE)


@pytest.mark.parametrize(
    "host", [{"baudrate": 4800}, {"baudrate": 19200}, {"bytesize": 7, "parity": "E"}, {"parity": "O"}]
)
def test_other_settings_give_garbage_and_error_15(host):
    port = serial.serial_for_url("sim://hp7475a?baud=9600&framing=8N1", timeout=5, **host)
    right = port.get_settings() | {"baudrate": 9600, "bytesize": 8, "parity": "N"}
    port.write(JOB[:200])
    port.emulator.drain()
    assert codes(port.emulator.trace())[0] == 15
    port.apply_settings(right)
    assert ask(port, ESC + b"E") == b"15\r"


def test_a_reply_to_a_host_with_other_framing_is_garbled_too():
    port = Emulator(framing="7E1").open(bytesize=8, parity="N", timeout=1)
    port.write(ESC + b"B")  # three bytes whose parity bit is 0 anyway
    assert port.read(9) == b"\xb10\xb2\xb4\x8d"


def test_unpinned_the_machine_follows_the_host():
    port = serial.serial_for_url("sim://hp7475a", baudrate=300, bytesize=7, parity="E", timeout=2)
    assert ask(port, b"OI;") == b"7475A\r"


def test_xon_and_xoff_reach_only_a_host_that_does_not_use_them():
    for xonxoff, seen in ((False, b"\x13\x11"), (True, b"")):
        port = Emulator().open(xonxoff=xonxoff, timeout=10)
        port.write(XON_XOFF + SLOW + b";" * 960)
        assert port.read(9) == seen


def test_a_cutter_has_xon_xoff_and_nothing_to_say():
    port = Emulator("cutter").open(xonxoff=True, timeout=60)
    port.write(ESC + b"B\x05OI;" + JOB)
    assert port.read(1) == b""
    assert port.emulator.bytes_lost == 0
    assert same_moves(port.emulator.trace(), run(JOB, "cutter"))


def test_dtr_is_cts_and_dsr_and_a_busy_loop_sees_it_rise():
    port = Emulator(faults=Faults(view="0:3")).open()
    port.write(b";" * 944)
    port.flush()
    assert (port.cts, port.dsr) == (True, True)
    port.write(b";")
    port.flush()
    assert (port.cts, port.dsr) == (False, False)
    while not port.cts:
        pass
    assert port.clock.monotonic() == pytest.approx(3, abs=0.002)


def test_dsrdtr_is_no_flow_control():
    port = Emulator().open(dsrdtr=True)
    port.write(JOB)
    port.close()
    assert port.emulator.bytes_lost


def test_the_queue_of_the_operating_system():
    port = Emulator(faults=Faults(view=0)).open(rtscts=True, write_timeout=5)
    assert (port.write(bytes(4096)), port.clock.monotonic(), port.out_waiting) == (4096, 0, 4096)
    port.write(bytes(96))
    assert port.clock.monotonic() == pytest.approx(96 * BYTE)
    with pytest.raises(serial.SerialTimeoutException):
        port.write(bytes(2000))
    assert (port.out_waiting, port.clock.monotonic()) == (4096, pytest.approx(5 + 96 * BYTE))
    port.write_timeout = 0
    assert port.write(b"x") == 0
    port.reset_output_buffer()
    assert port.out_waiting == 0


def test_a_wait_that_could_never_end_raises():
    port = Emulator(faults=Faults(stuck_cts="low")).open(rtscts=True)
    for call in (port.read, lambda: port.write(bytes(5000)), port.flush):
        with pytest.raises(serial.SerialException, match="for ever"):
            call()


def test_closing_gives_up_after_thirty_seconds():
    emulator = Emulator(baud=300)
    with emulator.open() as port:
        port.write(b";" * 2000)
    emulator.drain()
    assert emulator.trace().bytes == 901
    with pytest.raises(serial.PortNotOpenError):
        port.read()


def test_a_machine_outlives_its_ports_and_opening_empties_the_input():
    emulator = Emulator()
    with serial.serial_for_url(emulator.url) as port:
        port.write(b"PA40,50;OI;")
    emulator.advance(1)
    assert ask(serial.serial_for_url(emulator.url, timeout=1), b"OA;") == b"40,50,0\r"


def test_a_url_takes_a_profile_file_a_paper_and_faults(tmp_path):
    path = tmp_path / "my plotter.toml"
    path.write_text('format = 1\nextends = "hp7475a"\n[line]\nbuffer = 77\n')
    port = serial.serial_for_url(f"sim://{path}?paper=a3&reply_delay=2", timeout=5)
    assert (ask(port, ESC + b"L"), ask(port, b"OH;")) == (b"77\r", b"0,0,16158,11040\r")
    assert port.clock.monotonic() > 4


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("nonesuch", "unknown device"),
        ("sc4060", "no serial line"),
        ("hp7475a?paper=a0", "no paper"),
        ("hp7475a?baud=fast", "baud cannot"),
        ("hp7475a?baud=0", "not a baud"),
        ("hp7475a?framing=9X", "8N1"),
        ("hp7475a?bored=1", "unknown fault"),
        ("hp7475a?drop=2", "probability"),
        ("hp7475a?id=0", "alive"),
        ("hp7475a?view=soon", "WHEN"),
        ("hp7475a?reply_delay=nan", "zero or more"),
    ],
)
def test_a_bad_url_says_why(url, cause):
    with pytest.raises(serial.SerialException, match=cause):
        serial.serial_for_url(f"sim://{url}")


@pytest.mark.parametrize("send", [send_blind, send_polling, send_xonxoff, send_enqack, send_hardwire])
@pytest.mark.parametrize(("device", "job"), [("hp7475a", scribble(9)), ("calcomp565", STEPS)], ids=len)
def test_runs_of_bytes_give_what_single_bytes_would(send, device, job, monkeypatch):
    in_runs = sent(send, job, device).trace()
    monkeypatch.setattr(event_loop, "_WINDOW", 1)
    singly = sent(send, job, device).trace()
    assert same_moves(in_runs, singly)
    assert in_runs.end_time == pytest.approx(singly.end_time, abs=1e-6)


DEVICES = [load_profile(name) for name in ("hp7475a", "hp7440a", "hp7550a", "cutter", "calcomp565", "calcomp1043")]
WORDS = [
    ESC,
    b"\x1b",
    b"\x05",
    b";",
    b":",
    b"0",
    b"1",
    b"17",
    b"999999",
    b"PD",
    b"OA",
    b"LB",
    b"\x02 ",
    b"\x03",
]
NOISE = st.lists(
    st.sampled_from(WORDS + [ESC + bytes([letter]) for letter in b"@ABEHIJKLMNORSTYZ()"]) | st.binary(max_size=6),
    max_size=40,
)


@settings(max_examples=120)
@given(NOISE, st.sampled_from(DEVICES))
def test_garbage_in_any_pieces_gives_the_same_and_raises_nothing(pieces, device):
    whole, split = Emulator(device), Emulator(device)
    whole.open().write(b"".join(pieces))
    port = split.open()
    for piece in pieces:
        port.write(piece)
        split.advance(max(0, len(piece) - 1) * BYTE)
    whole.drain()
    split.drain()
    assert same_moves(whole.trace(), split.trace())
    assert whole.trace().errors == split.trace().errors


def test_a_host_that_never_reads_cannot_fill_memory():
    port = Emulator().open()
    port.write(ESC + b"M50000:" + b"\x05" * 6000)
    port.clock.sleep(10**6)
    assert port.in_waiting == 4096
